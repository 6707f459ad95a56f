"""Where the points of a simulation go: a table, JSON, a CSV file and pictures."""

import contextlib
import os
import textwrap
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rich.live import Live
from rich.text import Text

from fastdecode.cli import terminal
from fastdecode.simulation.curves import channel_text, labels_of
from fastdecode.simulation.export import printable, row_of, save_csv
from fastdecode.simulation.point import Point

_HEADINGS = "decoder", "channel", "frames", "errors", "FER", "95% interval", "BER", "undetected", "Mbit/s"
_LISTS = "position_errors", "stats", "failed_frames", "burst_lengths"
"""JSON has these besides the columns of a CSV file."""
_UNKNOWN = {"nan", "None"}


@dataclass(frozen=True)
class Results:
    """Where points go. The files are checked at once, and not after a night's run."""

    curves: Path | None
    positions: Path | None
    csv: Path | None
    json: bool
    stores: list[Path]
    x: str | None = None

    def __post_init__(self) -> None:
        taken = [store.resolve() for store in self.stores]
        for path in filter(None, (self.curves, self.positions, self.csv)):
            if path.resolve() in taken:
                raise ValueError(f"{path}: this file is named twice; give each store and result its own")
            taken.append(path.resolve())
            place = path if path.exists() else path.parent
            if path.is_dir() or not path.parent.is_dir() or not os.access(place, os.W_OK):
                raise ValueError(f"{path}: this must be a file that can be written, in a folder that exists")
        for path in filter(None, (self.curves, self.positions)):
            _plots().picture_format(path)

    def show(self, points: list[Point]) -> None:
        if self.json:
            extras = ({name: getattr(point, name) for name in _LISTS} for point in points)
            terminal.print_json([row_of(point) | more for point, more in zip(points, extras, strict=True)])
            for note in _notes(points):
                terminal.say(note)
        else:
            print(
                _table(points),
                *(f"\n{textwrap.fill(note, 100)}" for note in _notes(points)),
                sep="\n",
                flush=True,
            )

    def save(self, points: list[Point]) -> None:
        if self.csv:
            save_csv(points, self.csv)
        if self.curves:
            _plots().plot_curves(points, self.curves, x=self.x)
        if self.positions:
            _plots().plot_positions(points, self.positions)


def _plots() -> Any:
    from fastdecode.simulation import plots  # Matplotlib is slow to import

    return plots


@contextlib.contextmanager
def watching(show: Callable[[list[Point]], None]) -> Iterator[Callable[[list[Point]], None]]:
    """A live table on a terminal. If the run breaks off, the points so far are shown."""
    console = terminal.live_console()
    live = console and Live(console=console, transient=True, auto_refresh=False, redirect_stdout=False)

    def progress(points: list[Point]) -> None:
        if live:
            live.update(Text(_table(points), no_wrap=True), refresh=True)

    try:
        with live or contextlib.nullcontext():
            yield progress
    except BaseException as error:
        counted = getattr(error, "points", [])
        if any(point.frames for point in counted):
            show(counted)
        raise


def _table(points: list[Point]) -> str:
    rows = [list(_HEADINGS)]
    for label, point in zip(labels_of(points), points, strict=True):
        figures = (
            *(str(point.frames), str(point.frame_errors)),
            *(f"{point.fer:.2e}", "{:.1e} to {:.1e}".format(*point.fer_interval), f"{point.ber:.2e}"),
            *(str(point.undetected_errors), f"{point.mbit_per_s:.4g}"),
        )
        names = map(printable, (label, channel_text(point._settings.channel)))
        rows.append([*names, *("-" if figure in _UNKNOWN else figure for figure in figures)])
    for heading, cells in _optional_columns(points).items():
        if set(cells) - _UNKNOWN:
            for row, cell in zip(rows, [heading, *cells], strict=True):
                row.insert(-1, "-" if cell in _UNKNOWN else cell)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    layout = "  ".join(f"{{:{'<' if index < 2 else '>'}{width}}}" for index, width in enumerate(widths))
    return "\n".join(layout.format(*row) for row in rows)


def _optional_columns(points: list[Point]) -> dict[str, list[str]]:
    """Each is shown where some point has a figure for it."""
    unfinished = [str(point.unfinished) for point in points]
    return {
        "iterations": [f"{point.mean_iterations:.1f}" for point in points],
        "unproven": [str(point.unproven) for point in points],
        "unfinished": unfinished if any(point.unfinished for point in points) else [],
    }


def _notes(points: list[Point]) -> Iterator[str]:
    if any(point.unproven for point in points):
        yield (
            "Unproven counts the windows, or the exact decoder's frames, whose answer is a best guess. Such "
            "a point is not an optimal decoder's: raise the decoder's option `effort`."
        )
    if any(point.unfinished for point in points):
        yield (
            "Unfinished frames were still making progress at the decoder's limit of iterations. Where they "
            "are a good part of the errors, the error rate is the limit's and not the code's: raise the "
            "decoder's option `iterations`."
        )
    if any(point.k is None for point in points):
        yield "A run without the encoder has no message BER; its BER is over all the bits of a frame."
