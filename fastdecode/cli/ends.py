"""The two ends of a command that passes data through: a file or a standard stream each."""

import contextlib
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, BinaryIO

from fastdecode.cli import terminal
from fastdecode.cli.options import STANDARD
from fastdecode.files import atomic_write
from fastdecode.formats.samples import input, sinks
from fastdecode.formats.samples.input import Input
from fastdecode.formats.samples.kinds import FOR_BITS, FOR_LLRS, Format, format_named_by


def opened(path: Path) -> contextlib.AbstractContextManager[Input]:
    if path == STANDARD:
        return contextlib.nullcontext(Input(sys.stdin.buffer, "standard input"))
    return input.opened(path)


class Output:
    """Where a command's data goes."""

    def __init__(self, path: Path, format: Format | None) -> None:
        self._path = path
        named = format_named_by(path)
        self.format = format or (named if named in (*FOR_BITS, *FOR_LLRS) else None)
        if self.format is None and path == STANDARD and sys.stdout.isatty():
            self.format = Format.text

    def sink(self, file: BinaryIO, usual: Format, width: int | None, llr: bool = False) -> sinks.Sink:
        """A writer of rows of `width` samples, in the `usual` format unless another was asked for."""
        return sinks.sink(file, self.format or usual, width, llr)

    @contextlib.contextmanager
    def opened(self, title: str, data: Input) -> Iterator[tuple[BinaryIO, Callable[[], None]]]:
        """The file, and a function that moves the progress bar. Only the end of a pipeline shows one."""
        with contextlib.ExitStack() as stack:
            file: BinaryIO = sys.stdout.buffer
            if self._path != STANDARD:
                file = stack.enter_context(atomic_write(self._path, self._keep_partial))
            show = stack.enter_context(terminal.progress_bar(title, data.size, sinks.is_file(file)))
            yield file, lambda: show(data.position)
            file.flush()

    def report(self, fields: dict[str, Any]) -> None:
        """Print JSON on whichever of stdout and stderr the data leaves free."""
        terminal.print_json(fields, sys.stderr if self._path == STANDARD else sys.stdout)

    def _keep_partial(self, draft: Path) -> None:
        """Keep interrupted output under another name, so that it survives but does not pass for whole."""
        if isinstance(sys.exception(), KeyboardInterrupt):
            partial = draft.replace(draft.with_name(f"{self._path.name}.partial"))
            terminal.say(f"stopped; the output so far is in {partial}")
