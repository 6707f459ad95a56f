"""Points as rows of a table."""

import csv
import io
import math
from collections.abc import Iterable
from typing import Any

from fastdecode.files import FilePath, atomic_write
from fastdecode.simulation.point import Point, checked_points
from fastdecode.simulation.settings import channel_name, channel_parameters

_LEVELS = ("p", "ebn0_db", "rate")
_COLUMNS = (
    *("decoder", "channel", *_LEVELS, "n", "k", "seed"),
    *("frames", "frame_errors", "undetected_errors", "bit_errors", "message_bit_errors"),
    *("fer", "fer_low", "fer_high", "ber", "ber_low", "ber_high", "message_ber"),
    *("seconds", "mbit_per_s", "code", "unfinished", "channel_parameters", "version"),
    *("bler", "mean_iterations", "unproven"),
)
_FORMULA_STARTS = ("=", "+", "-", "@")


def row_of(point: Point) -> dict[str, Any]:
    """A value for each column; None where the channel has no such parameter or a rate is unknown."""
    settings = point._settings
    parameters = channel_parameters(settings.channel)
    row = {name: parameters.pop(name, None) for name in _LEVELS}
    row |= {"channel": channel_name(settings.channel), "code": settings.code, "version": settings.version}
    row["channel_parameters"] = ",".join(f"{name}={value}" for name, value in parameters.items()) or None
    row["message_bit_errors"] = None if point.k is None else point.message_bit_errors
    row["fer_low"], row["fer_high"] = point.fer_interval
    row["ber_low"], row["ber_high"] = point.ber_interval
    row = {name: row[name] if name in row else getattr(point, name) for name in _COLUMNS}
    return {
        name: None if isinstance(value, float) and math.isnan(value) else value for name, value in row.items()
    }


def save_csv(points: Iterable[Point], path: FilePath) -> None:
    """Write a CSV file with a row for each point: its counts, rates, intervals and speed.

    A cell is empty where its figure is unknown. Text that begins with `=`, `+`, `-` or `@` gets a leading
    apostrophe, so that a spreadsheet does not run it, and control characters become escapes.

    Args:
        points: One `Point` or many, from `simulate` or `load_points`.
        path: The file, which is replaced whole or not at all.

    Example:
        >>> points = fd.simulate(fd.Code([[1, 1, 0], [0, 1, 1]]), "gallager-a", fd.BSC(0.2), min_errors=5)
        >>> fd.save_csv(points, "points.csv")
        >>> np.genfromtxt("points.csv", delimiter=",", names=True)["frame_errors"].item()
        5.0
    """
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_COLUMNS)
    writer.writerows(map(_cell, row_of(point).values()) for point in checked_points(points))
    with atomic_write(path) as file:
        file.write(text.getvalue().encode())


def printable(text: str) -> str:
    """Text that stays on one line and cannot command a terminal: control characters become escapes."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def _cell(value: Any) -> Any:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    if not isinstance(value, str):
        return value
    return f"'{printable(value)}" if value.lstrip().startswith(_FORMULA_STARTS) else printable(value)
