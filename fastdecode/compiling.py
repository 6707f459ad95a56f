"""Watching Numba compile: to say so, and to keep that time out of measured speeds."""

import threading
import time
from collections.abc import Callable
from typing import Any

from numba.core import event

watchers: list[Callable[[], None]] = []
"""Each is called whenever a kernel starts to compile, and not when one is read from the cache."""


def announce() -> None:
    for watcher in watchers:
        watcher()


def clock() -> float:
    """The time in seconds, less what this thread has spent on compiling kernels or loading them."""
    return time.perf_counter() - _pauses.seconds


class _Announcer(event.Listener):
    def on_start(self, _: Any) -> None:
        announce()

    def on_end(self, _: Any) -> None:
        pass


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


_pauses = _Pauses()
event.register("numba:compile", _Announcer())
event.register("numba:compiler_lock", _pauses)
