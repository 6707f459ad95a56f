"""The notice of a long first call, and the clock that leaves compiling out."""

import io
import multiprocessing
import sys
import threading
import time
import types

import numba
import pytest
from numba.core import event
from rich.console import Console
from rich.progress import Progress

from fastdecode import compiling


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Cell(io.StringIO):
    __module__ = "ipykernel.iostream"


class Slow(event.Listener):
    def __init__(self, seconds):
        self.seconds = seconds

    def on_start(self, _):
        time.sleep(self.seconds)

    def on_end(self, _):
        pass


def compile_for(seconds, module="fastdecode_native.example"):
    def double(x):
        return 2 * x

    double.__module__ = module
    with event.install_listener("numba:compile", Slow(seconds)):
        assert numba.njit(double)(2) == 4


@pytest.fixture(autouse=True)
def _new_process(monkeypatch):
    monkeypatch.delenv("FASTDECODE_COMPILE_NOTICE", raising=False)
    monkeypatch.setattr(compiling, "PATIENCE", 0.01)
    monkeypatch.setattr(compiling, "_unsaid", threading.Lock())
    monkeypatch.setattr(compiling._announcer, "spent", 0.0)


@pytest.mark.parametrize(("kind", "lines"), [(Terminal, 1), (Cell, 1), (io.StringIO, 0)])
def test_only_a_person_is_told_and_only_once(monkeypatch, kind, lines):
    monkeypatch.setattr(sys, "stderr", kind())
    compile_for(0.02)
    compile_for(0.02)
    compiling.announce()  # as for a worker
    assert ["happens once" in line for line in sys.stderr.getvalue().splitlines()] == [True] * lines


def test_short_waits_add_up(monkeypatch):
    monkeypatch.setattr(sys, "stderr", Terminal())
    monkeypatch.setattr(compiling, "PATIENCE", 1000)
    threads = threading.active_count()
    compile_for(0.02)
    assert not sys.stderr.getvalue() and threading.active_count() <= threads
    monkeypatch.setattr(compiling, "PATIENCE", compiling._announcer.spent + 0.01)
    compile_for(0.02)
    assert sys.stderr.getvalue()


@pytest.mark.parametrize("reason", ["switched off", "a worker", "the user's own function"])
def test_silence(monkeypatch, reason):
    monkeypatch.setattr(sys, "stderr", Terminal())
    if reason == "switched off":
        monkeypatch.setenv("FASTDECODE_COMPILE_NOTICE", "0")
    elif reason == "a worker":
        monkeypatch.setattr(
            multiprocessing, "current_process", lambda: types.SimpleNamespace(name="Process-1")
        )
    compile_for(0.02, __name__ if reason == "the user's own function" else "fastdecode_native.example")
    assert not sys.stderr.getvalue()


def test_the_notice_passes_a_progress_bar(monkeypatch):
    monkeypatch.setattr(sys, "stderr", screen := Terminal())
    with Progress(console=Console(stderr=True, force_terminal=True, width=200)):
        compile_for(0.02)
    assert "happens once" in screen.getvalue()


def test_a_program_without_standard_error_is_not_disturbed(monkeypatch):
    monkeypatch.setattr(sys, "stderr", None)
    compiling.announce()
    assert not compiling._unsaid.locked()


def test_compiling_stops_the_clock():
    wall, own = time.perf_counter(), compiling.clock()
    compile_for(0.3)
    own = compiling.clock() - own
    assert 0 < own <= time.perf_counter() - wall - 0.3
