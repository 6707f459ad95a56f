import json
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fastdecode as fd
from fastdecode.simulation.curves import curves_of
from fastdecode.simulation.job import Job
from fastdecode.simulation.store import Writer, load_points
from tests.simulation.subjects import CODE, Uncoded, counts, signs

ROOT = Path(__file__).parents[2]
VERSION_1 = Path(__file__).parent / "version_1"
CHANNELS = [fd.BSC(0.001), fd.AWGN(10, CODE.rate)]
SCRIPT = """
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored
import fastdecode as fd
from tests.simulation.subjects import CODE, Uncoded
{prelude}
channels = [fd.BSC(0.001), fd.AWGN(10, CODE.rate)]
fd.simulate(CODE, Uncoded(CODE, 1e-5), channels, min_errors=None, max_frames={frames}, workers={workers},
            store=sys.argv[1])
"""


@pytest.fixture
def store(tmp_path):
    return tmp_path / "runs.jsonl"


def run(store=None, decoder=None, channels=CHANNELS, code=CODE, **options):
    return fd.simulate(code, decoder or Uncoded(code), channels, store=store, **options)


def start(store, frames=10**9, workers=1, prelude=""):
    script = SCRIPT.format(frames=frames, workers=workers, prelude=prelude)
    return subprocess.Popen(
        [sys.executable, "-c", script, store], cwd=ROOT, stderr=subprocess.PIPE, text=True
    )


def test_a_finished_run_is_read_back_and_not_run_again(store, monkeypatch):
    points, stored = run(store, "gallager-a", max_frames=50), store.read_bytes()
    monkeypatch.delattr(Job, "run")
    assert run(store, "gallager-a", max_frames=50) == points == load_points(store)
    assert store.read_bytes() == stored


@pytest.mark.parametrize("goals", [(10, 50), (50, 10), (10, 50, 30)])
def test_a_new_goal_gives_the_counts_of_a_fresh_run_and_only_appends(store, goals):
    stored = b""
    for errors in goals:
        assert counts(run(store, min_errors=errors)) == counts(run(min_errors=errors))
        assert store.read_bytes().startswith(stored)
        stored = store.read_bytes()
    assert {point.frame_errors for point in load_points(store)} == {50}


@pytest.mark.parametrize(
    ("stop", "workers"), [(signal.SIGKILL, 1), (signal.SIGKILL, 2), (signal.SIGINT, 2)], ids=str
)
def test_a_killed_run_resumes_to_identical_counts(store, stop, workers):
    with start(store, workers=workers) as process:
        try:
            deadline = time.monotonic() + 120
            while not (store.exists() and len(load_points(store)) == 2):
                assert process.poll() is None and time.monotonic() < deadline
                time.sleep(0.05)
            with pytest.raises(OSError, match="another simulation is writing"):
                run(store)
            process.send_signal(stop)
            process.communicate(timeout=60)  # ends only once no worker holds stderr open
        finally:
            process.kill()
    goal = {"min_errors": None, "max_frames": max(point.frames for point in load_points(store)) + 1000}
    resumed = run(store, Uncoded(CODE, 1e-5), **goal)
    assert counts(resumed) == counts(run(**goal))


@settings(max_examples=15)
@given(cut=st.floats(0, 1), litter=st.sampled_from([b"", b"\0\0\0\0"]))
def test_a_store_torn_anywhere_resumes(tmp_path, cut, litter):
    store = tmp_path / "torn.jsonl"
    store.unlink(missing_ok=True)
    run(store, min_errors=3)
    expected = counts(run(store, min_errors=9))
    whole = store.read_bytes()
    store.write_bytes(whole[: int(cut * len(whole))] + litter)
    assert counts(run(store, min_errors=9)) == expected
    assert counts(load_points(store)) == expected


def test_different_settings_never_merge(store):
    first = CHANNELS[0]
    changes = [
        {},
        {"seed": 1},
        {"channels": fd.BSC(0.0010001)},
        {"channels": fd.BEC(0.001)},
        {"decoder": Uncoded(CODE, 1e-9)},
        {"decoder": "gallager-a"},
        {"decoder": "gallager-b"},
        {"decoder": fd.GallagerDecoder(CODE, iterations=1)},
        {"code": fd.Code(CODE.H)},
        {"code": fd.Code(CODE.H, punctured=[0])},
        {"code": CODE.chain.truncated(240)},
        {"code": CODE.rate_matched(punctured=[0])},
        {"code": CODE.rate_matched(shortened=[0])},
        {"code": CODE.rate_matched(shortened=[1])},
        {"encode": False},
        {"channels": fd.AWGN(5, 0.5)},
        *({"channels": fd.QAM(order, 5, 0.5, fading)} for order in (4, 16) for fading in (None, "fast", 1)),
    ]
    for change in changes:
        options = {"channels": first, "max_frames": 50} | change
        assert counts(run(store, **options)) == counts(run(**options))
    assert len(load_points(store)) == len(changes)


def test_labels_and_threads_are_not_settings(store):
    run(store, "gallager-a", max_frames=20)
    points = run(store, {"mine": fd.GallagerDecoder(CODE, threads=2)}, max_frames=40)
    assert load_points(store) == points


def test_a_full_disk_harms_no_earlier_result(store):
    earlier = run(store, Uncoded(CODE, 1e-5), min_errors=None, max_frames=100)
    limit = store.stat().st_size + 200
    prelude = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({limit}, {limit}))"
    with start(store, frames=200, prelude=prelude) as process:
        assert "the results stored so far are intact" in process.communicate(timeout=120)[1]
    assert (store.stat().st_size, load_points(store)) == (limit, earlier)
    goal = {"min_errors": None, "max_frames": 200}
    assert (
        counts(run(store, Uncoded(CODE, 1e-5), **goal)) == counts(load_points(store)) == counts(run(**goal))
    )


def test_an_error_in_mid_run_keeps_the_results_and_frees_the_store(store):
    seen = []

    def interrupt(points):
        seen[:] = points
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(store, min_errors=None, max_frames=10**9, progress=interrupt)
    with Writer(store):
        assert load_points(store) == [point for point in seen if point.frames] != []


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda line: "p,fer", "not a line of a simulation store"),
        (lambda line: line.replace('"version": 3', '"version": 4'), "version 4.*upgrade"),
        (lambda line: line.replace('"frame_errors": 5', '"frame_errors": 5000'), "damaged.*frame_errors"),
        (lambda line: line.replace('"BSC"', '"Rayleigh"'), "damaged"),
        (lambda line: line.replace('"failed_frames": [', '"failed_frames": [-1, '), "damaged.*failed_frames"),
        (lambda line: line.replace('"witnesses": [[0', '"witnesses": [[0.5'), "damaged.*witness"),
    ],
)
def test_a_foreign_or_damaged_file_is_refused_and_left_alone(store, edit, cause):
    run(store, channels=CHANNELS[0], min_errors=5)
    content = "\n" + edit(store.read_text().splitlines()[-1])
    store.write_text(content)
    with pytest.raises(ValueError, match=f"runs.jsonl, line 2: .*{cause}"):
        run(store)
    assert store.read_text() == content


def test_a_store_of_version_1_opens_and_resumes(store):
    """The sample is never rewritten. It also pins the frames that a seed draws: see `settings.SAMPLING`."""
    shutil.copy(VERSION_1 / "store.jsonl", store)
    code, points = fd.Code.load(VERSION_1 / "code.json"), load_points(store)
    assert [(point.frames, point.frame_errors) for point in points] == [(29, 20), (87, 20), (44, 20)]
    channels = [point.channel for point in points]
    assert channels == [fd.BSC(0.03), fd.BEC(0.1), fd.AWGN(6, 0.5)]
    assert counts(run(store, "gallager-a", channels, code, min_errors=20)) == counts(points)
    assert store.read_bytes() == (VERSION_1 / "store.jsonl").read_bytes()
    longer = run(store, "gallager-a", channels, code, min_errors=30)
    assert counts(longer, False) == counts(run(None, "gallager-a", channels, code, min_errors=30), False)
    assert load_points(store) == longer
    assert {(point.failed_frames, point.burst_lengths) for point in points + longer} == {(None, None)}
    assert counts(run(None, "gallager-a", channels, code, min_errors=20), False) == counts(points, False)


def test_lines_that_the_first_release_can_read_keep_its_version(store):
    run(store, "gallager-a", [fd.BSC(0.1), fd.QAM(4, 3, 0.5)], max_frames=1)
    old, new = map(json.loads, store.read_text().splitlines())
    sample = json.loads((VERSION_1 / "store.jsonl").read_text().splitlines()[0])
    assert (old["version"], new["version"]) == (1, 2)
    assert [old[part].keys() for part in ("settings", "tally")] == [
        sample[part].keys() for part in ("settings", "tally")
    ]


def test_a_store_of_version_2_opens_and_its_seeds_draw_the_same_frames():
    """The sample is never rewritten."""
    code, points = (
        fd.Code.load(VERSION_1 / "code.json"),
        load_points(VERSION_1.with_name("version_2") / "store.jsonl"),
    )
    assert [(point.decoder, repr(point.channel), point.k) for point in points] == [
        ("gallager-a", "BSC(p=0.03)", None),
        ("signs", "QAM(order=64, ebn0_db=20.0, rate=0.5, fading=2)", 22),
        ("signs", "Impulsive(sigma=0.4, share=0.01)", 22),
    ]
    fresh = run(None, "gallager-a", fd.BSC(0.03), code, min_errors=20, encode=False)
    fresh += run(None, signs, points[1].channel, code, min_errors=20)
    assert counts(fresh, False) == counts(points[:2], False)


def test_a_run_of_an_older_revision_is_kept_apart(store, monkeypatch):
    (old,) = run(store, "gallager-a", CHANNELS[0], max_frames=30)
    monkeypatch.setattr(fd.GallagerDecoder, "_revision", 2, raising=False)
    with pytest.warns(UserWarning, match="gallager-a with another version.*kept"):
        (new,) = run(store, "gallager-a", CHANNELS[0], max_frames=40)
    assert load_points(store) == [old, new]
    assert list(curves_of([old, new])) == ["gallager-a, revision = 1", "gallager-a, revision = 2"]


def test_a_run_from_before_an_option_existed_is_continued_as_one_point(store):
    run(store, "gallager-a", CHANNELS[0], max_frames=30)
    store.write_text(store.read_text().replace(', "degrees": "full"', "").replace('"windows"', '"mark"'))
    points = run(store, "gallager-a", CHANNELS[0], max_frames=40)
    assert "mark" in points[0].stats
    assert load_points(store) == points
