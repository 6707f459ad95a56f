"""Options and fixtures of the benchmark suites. A run ends in results/bench.md and results/bench.json.

def test_batch(code, size, record):
    frames = Frames.draw(code, fd.BSC(0.05), size(tiny=4, usual=1024, full=10000))
    peer = record.decoder("peer", decode_one_frame, frames.first(20))
    ours = record.decoder("min-sum", fd.MinSumDecoder(code), frames, batch=256, peer=peer)
    record.goal("min-sum over its peer", ours.ratio, at_least=300, unit="x")
    record.guard("min-sum over its peer", ours.ratio, at_least=100, unit="x")
"""

import collections
import shlex
import tempfile
from pathlib import Path

import pytest

import fastdecode as fd
from bench import report
from bench.harness import Record
from tests.conftest import reference_data  # noqa: F401


def pytest_addoption(parser):
    group = parser.getgroup("fastdecode benchmarks")
    group.addoption(
        "--tiny", action="store_true", help="run each benchmark at a tiny size; guards never fail"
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
    """Broken guards fail a test only at its end, so that all its figures reach the report."""
    result = yield
    record = item.funcargs.get("record")
    if record and record.broken:
        pytest.fail("\n".join(record.broken), pytrace=False)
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


@pytest.fixture
def record(request):
    """Takes this test's rows, figures, guards and goals: see `bench.harness.Record`."""
    return Record(request)


class _Reporter:
    def __init__(self):
        self.entries = {kind: [] for kind in (*report.KINDS, "failed", "skipped")}
        self.seconds = collections.Counter()

    def pytest_runtest_logreport(self, report):
        self.seconds[Path(report.fspath).name] += report.duration
        if not report.passed:
            self.entries[report.outcome].append(report.nodeid)
        if report.when == "teardown":
            for kind, entry in report.user_properties:
                self.entries[kind].append(entry)

    @pytest.hookimpl(trylast=True)
    def pytest_terminal_summary(self, terminalreporter, config):
        if not any(self.entries.values()):
            return
        results = self.entries | {"seconds": self.seconds}
        command = shlex.join(["pytest", *map(str, config.invocation_params.args)])
        if config.option.tiny and not config.option.results:
            # Figures at a tiny size mean nothing: check that the report builds, and keep the last real one.
            with tempfile.TemporaryDirectory() as scratch:
                report.write(results, command, Path(scratch))
            return
        folder = config.option.results or config.rootpath / "results"
        terminalreporter.write(f"\n{report.write(results, command, folder)}\n")
        terminalreporter.write_line(f"Saved as {folder / 'bench.md'}, with bench.json beside it.")
