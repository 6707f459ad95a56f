"""Watching Numba compile: to explain a long wait, and to keep that time out of measured speeds."""

import contextlib
import os
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

from numba.core import event

PATIENCE = 2.0
"""Seconds of compiling, in all, that need no explanation."""

_NOTICE = "fastdecode: compiling kernels, which happens once; later runs load them from the cache\n"
_NOTEBOOKS = "ipykernel", "marimo"
"""The packages whose own standard error is shown under a cell."""

_unsaid = threading.Lock()
"""Taken for good by the one thread that prints the notice."""


def _print_notice() -> None:
    wanted = os.environ.get("FASTDECODE_COMPILE_NOTICE") != "0"
    with contextlib.suppress(AttributeError, OSError, ValueError):  # standard error may be None, or closed
        if wanted and _is_watched() and _unsaid.acquire(blocking=False):
            sys.stderr.write(_NOTICE)
            sys.stderr.flush()


def _is_watched() -> bool:
    """Whether a person reads standard error. A worker shares it with its siblings, so it keeps quiet."""
    processes = sys.modules.get("multiprocessing")
    if processes and processes.current_process().name != "MainProcess":
        return False
    stream = getattr(sys.stderr, "rich_proxied_file", sys.stderr)  # under a progress bar
    return type(stream).__module__.partition(".")[0] in _NOTEBOOKS or stream.isatty()


watchers: list[Callable[[], None]] = [_print_notice]
"""They are called, on a thread of their own, once kernels have compiled for `PATIENCE` seconds."""


def announce() -> None:
    for watcher in watchers:
        watcher()


def clock() -> float:
    """Seconds that stand still while this thread compiles kernels or reads them from the cache."""
    return time.perf_counter() - _pauses.seconds


class _Announcer(event.Listener):
    """Times our own kernels, and not the user's. Numba compiles one at a time, and its steps within it."""

    spent = 0.0
    _kernel: Any = None

    def on_start(self, started: Any) -> None:
        dispatcher = started.data["dispatcher"]
        ours = str(dispatcher.py_func.__module__).startswith("fastdecode_native.")
        if ours and self._kernel is None and self.spent < PATIENCE:
            self._alarm = threading.Timer(PATIENCE - self.spent, announce)
            self._alarm.daemon = True
            self._alarm.start()
            self._kernel, self._since = dispatcher, time.perf_counter()

    def on_end(self, ended: Any) -> None:
        if ended.data["dispatcher"] is self._kernel:
            self._kernel = None
            self.spent += time.perf_counter() - self._since
            if self.spent < PATIENCE:
                self._alarm.cancel()
            self._alarm.join()


class _Pauses(threading.local, event.Listener):
    seconds = 0.0
    _depth = 0

    def on_start(self, _: Any) -> None:
        if not self._depth:
            self._since = time.perf_counter()
        self._depth += 1

    def on_end(self, _: Any) -> None:
        if self._depth == 1:
            self.seconds += time.perf_counter() - self._since
        self._depth = max(0, self._depth - 1)


_announcer, _pauses = _Announcer(), _Pauses()
event.register("numba:compile", _announcer)
event.register("numba:compiler_lock", _pauses)
