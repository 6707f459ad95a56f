"""What a person sees: messages, reports and progress. Progress appears on terminals only."""

import contextlib
import json
import sys
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TextIO

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn


def say(message: str) -> None:
    """Print one line on stderr."""
    print("fastdecode:", " ".join(message.splitlines()), file=sys.stderr, flush=True)


def print_json(value: Any, file: TextIO | None = None) -> None:
    print(json.dumps(value, allow_nan=False), file=file or sys.stdout, flush=True)


def print_fields(fields: Mapping[str, object]) -> None:
    """Print names and values in two columns."""
    width = max(map(len, fields))
    for name, value in fields.items():
        print(f"{name:{width}}  {value}")


def live_console() -> Console | None:
    """Where to draw progress, if a person is watching."""
    return Console(stderr=True, highlight=False) if sys.stderr.isatty() else None


@contextlib.contextmanager
def progress_bar(title: str, total: int | None, wanted: bool = True) -> Iterator[Callable[[int], None]]:
    """Gives a function to call with the amount done. The bar vanishes at the end."""
    if not wanted or not (console := live_console()):
        yield lambda done: None
        return
    columns = TextColumn(title), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    with Progress(
        *columns, console=console, transient=True, redirect_stdout=False, refresh_per_second=5
    ) as bar:
        task = bar.add_task(title, total=total)
        yield lambda done: bar.update(task, completed=done)
