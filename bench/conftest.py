"""Options and fixtures of the benchmark suites. A run ends in results/bench.md and results/bench.json.

def test_batch(code, size, record):
    frames = Frames.draw(code, fd.BSC(0.05), size(tiny=4, usual=1024, full=10000))
    peer = record.decoder("peer", decode_one_frame, frames.first(20))
    ours = record.decoder("min-sum", fd.MinSumDecoder(code), frames, batch=256, peer=peer)
    record.target("min-sum over its peer", ours.ratio, at_least=300, unit="x")
"""

import contextlib
import os
import shlex
import tempfile
from pathlib import Path

import pytest

import fastdecode as fd
from bench import report
from bench.cores import TwoCores
from bench.harness import Record
from bench.release import COMMIT, Release, export
from tests.conftest import reference_data  # noqa: F401


def pytest_addoption(parser):
    group = parser.getgroup("fastdecode benchmarks")
    group.addoption(
        "--tiny", action="store_true", help="run each benchmark at a tiny size; targets never fail"
    )
    group.addoption("--full", action="store_true", help="use more frames, and run the tests marked `full`")
    group.addoption(
        "--results", type=Path, metavar="FOLDER", help="where the report goes (default: results/)"
    )


def pytest_configure(config):
    config.addinivalue_line("markers", "full: a long check that runs only under --full (and under --tiny)")
    config.option.benchmark_quiet = True
    if not hasattr(config, "workerinput"):
        config.pluginmanager.register(_Reporter())


def pytest_runtest_setup(item):
    if item.get_closest_marker("full") and not (item.config.option.full or item.config.option.tiny):
        pytest.skip("needs --full")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    """Missed targets fail a test only at its end, so that all its figures reach the report."""
    result = yield
    record = item.funcargs.get("record")
    if record and record.missed:
        pytest.fail("\n".join(record.missed), pytrace=False)
    return result


@pytest.fixture(scope="session")
def size(pytestconfig):
    """`size(tiny, usual, full=usual)` is the one that this run asks for."""

    def pick(tiny, usual, full=None):
        if pytestconfig.option.tiny:
            return tiny
        return full if pytestconfig.option.full and full is not None else usual

    return pick


@pytest.fixture(scope="session")
def chain():
    """The paper's endless code."""
    return fd.ConvolutionalCode.random(5, 10, rows=150, seed=0)


@pytest.fixture(scope="session")
def code(chain, size):
    """The paper's code, terminated at n = 12000, or at 1200 under --tiny."""
    return chain.terminated(size(1200, 12000))


@pytest.fixture(scope="session")
def release(pytestconfig):
    """The first release: see `bench.release`. Under --tiny this code stands in, which saves compiling it."""
    folder = None
    if not pytestconfig.option.tiny and (folder := export(pytestconfig.rootpath)) is None:
        pytest.skip(f"needs git, and commit {COMMIT} in this repository's history")
    with contextlib.closing(Release(folder)) as running:
        yield running


@pytest.fixture(scope="module")
def two_cores(pytestconfig):
    if (os.cpu_count() or 1) < 2:
        pytest.skip("needs two cores")
    with contextlib.closing(TwoCores(None if pytestconfig.option.tiny else pytestconfig.rootpath)) as cores:
        yield cores


@pytest.fixture
def record(request):
    """Takes this test's rows, figures and targets: see `bench.harness.Record`."""
    return Record(request)


class _Reporter:
    def __init__(self):
        self.entries = {kind: [] for kind in (*report.KINDS, "failed")}

    def pytest_runtest_logreport(self, report):
        if report.failed:
            self.entries["failed"].append(report.nodeid)
        if report.when == "teardown":
            for kind, entry in report.user_properties:
                self.entries[kind].append(entry)

    @pytest.hookimpl(trylast=True)
    def pytest_terminal_summary(self, terminalreporter, config):
        if not any(self.entries.values()):
            return
        command = shlex.join(["pytest", *map(str, config.invocation_params.args)])
        if config.option.tiny and not config.option.results:
            # Figures at a tiny size mean nothing: check that the report builds, and keep the last real one.
            with tempfile.TemporaryDirectory() as scratch:
                report.write(self.entries, command, Path(scratch))
            return
        folder = config.option.results or config.rootpath / "results"
        terminalreporter.write(f"\n{report.write(self.entries, command, folder)}\n")
        terminalreporter.write_line(f"Saved as {folder / 'bench.md'}, with bench.json beside it.")
