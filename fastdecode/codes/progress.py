"""A line on the terminal that explains the wait for a long elimination or search."""

import sys
import time
from typing import Self

QUIET_SECONDS = 1.0
REFRESH_SECONDS = 0.2


class StatusLine:
    """Appears on standard error after a while, if that is a terminal, and vanishes at the end."""

    def __init__(self) -> None:
        self._due, self._width = time.monotonic() + QUIET_SECONDS, 0

    def update(self, text: str) -> None:
        """Say how far the work has come."""
        if time.monotonic() >= self._due and _on_terminal():
            self._due = time.monotonic() + REFRESH_SECONDS
            self._show(f"fastdecode: {text}")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._width:
            self._show("")

    def _show(self, line: str) -> None:
        self._width = max(self._width, len(line))
        print(f"{line:{self._width}}", end="\r", file=sys.stderr, flush=True)


class Progress(StatusLine):
    """Counts the checks of an elimination down."""

    def __init__(self, checks: int) -> None:
        super().__init__()
        self._checks = self._left = checks

    def advance(self, checks: int) -> None:
        """So many more are done."""
        self._left -= checks
        self.update(f"finding the rank and the encoder, {self._left} of {self._checks} checks left")


def _on_terminal() -> bool:
    """A live display of Rich puts a proxy in the terminal's place, which would keep every line."""
    return sys.stderr is not None and sys.stderr.isatty() and not hasattr(sys.stderr, "rich_proxied_file")
