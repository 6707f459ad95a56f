"""However a run is spread out, it gives the counts of a run in one process."""

import json
import linecache
import multiprocessing
import os
import pickle
import signal
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from unittest import mock

import pytest

import fastdecode as fd
from fastdecode.cli import main
from fastdecode.simulation import parcels
from tests.simulation.subjects import CODE, Counted, Faulty, Impulsive, Mortal, Uncoded, counts

CHANNELS = [fd.BSC(0.001), fd.BSC(0.01), fd.QAM(16, 12, 1, "fast"), Impulsive(0.3, 0.001)]


def run(decoders, **options):
    return counts(fd.simulate(CODE, decoders, CHANNELS, **{"min_errors": 150, "max_frames": 3000} | options))


def test_two_workers():
    decoders = ["gallager-a", Uncoded(CODE)]
    assert run(decoders, workers=2) == run(decoders)


def test_a_workers_standard_input_is_not_its_pipe(tmp_path):
    """On Windows, a library that looks at it while loading would hang. A replay runs in the workers too."""

    def looking(llr):
        assert os.getpid() != int(os.environ["CALLER"]) and not os.read(0, 1)
        assert os.path.samestat(os.fstat(0), os.stat(os.devnull))
        return llr < 0

    with mock.patch.dict(os.environ, CALLER=str(os.getpid())):
        for frames in 1, 2:
            fd.simulate(CODE, looking, CHANNELS[0], max_frames=frames, workers=2, store=tmp_path / "runs")
    assert [point.frames for point in fd.load_points(tmp_path / "runs")] == [2]


def test_threads():
    with ThreadPoolExecutor(3) as executor:
        assert run("gallager-a", executor=executor) == run("gallager-a")


def test_a_worker_that_dies_is_replaced(tmp_path):
    (tmp_path / "ticket").touch()
    assert run(Mortal(CODE, str(tmp_path)), workers=2) == run(Uncoded(CODE))
    assert not list(tmp_path.iterdir())


def test_workers_that_keep_dying_end_the_run(tmp_path):
    for ticket in range(9):
        (tmp_path / str(ticket)).touch()
    with pytest.raises(RuntimeError, match="3 workers in a row died"):
        fd.simulate(CODE, Mortal(CODE, str(tmp_path)), CHANNELS[0], max_frames=1, workers=2)


def test_an_error_in_a_worker_reaches_the_caller():
    with pytest.raises(ZeroDivisionError, match=r"(?s)In a worker.*subjects\.py.*in _decode.*a fault in the"):
        fd.simulate(CODE, Faulty(CODE), CHANNELS[0], max_frames=1, workers=2)


def test_a_traceback_shows_source_that_only_the_caller_has(monkeypatch):
    try:
        exec(compile("1 / 0", "cell-1", "exec"))
    except ZeroDivisionError as error:
        failure = parcels.Failure.of(error)
    monkeypatch.setitem(linecache.cache, "cell-1", (6, None, ["1 / 0\n"], "cell-1"))
    assert "line 1, in <module>\n    1 / 0\nZeroDivisionError" in failure.opened().__notes__[0]


def test_what_cannot_be_pickled_is_refused_before_any_worker_starts():
    lock = threading.Lock()
    with pytest.raises(TypeError, match=r"cannot be sent to other processes.*lock"):
        fd.simulate(CODE, lambda llr: lock and llr < 0, CHANNELS[0], workers=2)


def test_an_executor_that_is_shut_down_ends_the_run():
    with ThreadPoolExecutor(1) as executor, pytest.raises(RuntimeError, match=r"shut ?down") as caught:
        stop = partial(executor.shutdown, wait=False, cancel_futures=True)
        run(Uncoded(CODE, 1e-3), executor=executor, workers=4, progress=lambda _: stop())
    assert sum(point.frames for point in caught.value.points)


def test_a_process_pool_gets_the_code_with_its_first_tasks_only(tmp_path):
    sizes = []

    class Weighing(ProcessPoolExecutor):
        def submit(self, *call):
            sizes.append(len(pickle.dumps(call)))
            return super().submit(*call)

    with Weighing(1, multiprocessing.get_context("spawn")) as executor:
        assert run(Counted(CODE, str(tmp_path / "log")), executor=executor) == run(Uncoded(CODE))
    assert (tmp_path / "log").read_text() == "x"
    assert 1 <= sum(size > 1000 for size in sizes) <= 2 < len(sizes) / 4


def test_a_worker_of_another_release_is_refused():
    with pytest.raises(RuntimeError, match=r"the simulation runs 0\.0"):
        parcels.unpack(parcels.Parcel("0.0", b""))


@pytest.fixture
def local(tmp_path):
    """The options of a Dask cluster on this machine."""
    scheduler = {"dashboard_address": "127.0.0.1:0", "dashboard": False}
    return {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "local_directory": tmp_path,
        "scheduler_kwargs": scheduler,
    }


@pytest.mark.parametrize("closing", ["cluster", "client"])
def test_a_dask_cluster_that_closes_says_where_the_results_are(local, tmp_path, closing):
    distributed = pytest.importorskip("distributed")
    store = tmp_path / "runs.jsonl"
    with (
        distributed.LocalCluster(
            n_workers=1, threads_per_worker=1, processes=False, protocol="tcp", **local
        ) as cluster,
        distributed.Client(cluster.scheduler_address, timeout=2) as client,
        pytest.raises(RuntimeError, match=r"cluster closed.* frames counted are in .*runs\.jsonl") as caught,
    ):

        def close(points):
            if points[0].frames:
                (cluster if closing == "cluster" else client).close()

        run(Uncoded(CODE), min_errors=None, max_frames=10**12, executor=client, store=store, progress=close)
    assert set(map(str, counts(fd.load_points(store)))) == {
        str(row) for row in counts(point for point in caught.value.points if point.frames)
    }


def test_dask_with_a_worker_killed_in_mid_run(local, tmp_path, capsys):
    distributed = pytest.importorskip("distributed")
    goal, killed = {"min_errors": None, "max_frames": 15_000}, []
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        distributed.Client(cluster) as client,
    ):
        victim = cluster.workers[0].pid

        def kill(points):
            if not killed and 0 < sum(point.frames for point in points) < 30_000:
                os.kill(victim, signal.SIGKILL)
                killed.append(victim)

        on_dask = run(Counted(CODE, str(tmp_path / "log")), executor=client, progress=kill, **goal)
        threshold = 0.5
        own = [lambda llr: llr < threshold]
        run(own, executor=client, store=tmp_path / "runs", min_errors=9)
        assert run(own, executor=client, store=tmp_path / "runs") == run(own)
        assert len(fd.load_points(tmp_path / "runs")) == len(CHANNELS)
        CODE.save(tmp_path / "code.json")
        command = ["simulate", str(tmp_path / "code.json"), "-d", "gallager-a", "-p", "0.01", "--json"]
        assert main([*command, "--scheduler", cluster.scheduler_address]) == 0
        assert not client.run_on_scheduler(
            lambda dask_scheduler: [name for name in dask_scheduler.worker_plugins if "fastdecode" in name]
        )
    assert killed
    (row,), (point,) = json.loads(capsys.readouterr().out), fd.simulate(CODE, "gallager-a", fd.BSC(0.01))
    assert (row["frames"], row["bit_errors"]) == (point.frames, point.bit_errors)
    assert on_dask == run(Uncoded(CODE), **goal)
    assert (tmp_path / "log").read_text() in ("xx", "xxx")  # each worker, and the one that took over
