"""Bits and LLRs on their way through a command: their formats, and cutting them into batches."""

from collections.abc import Iterable, Iterator
from enum import StrEnum
from pathlib import Path
from typing import Any

import numpy as np

from fastdecode import compiling
from fastdecode_native.arrays import Samples


class Format(StrEnum):
    text = "text"
    csv = "csv"
    bytes = "bytes"
    npy = "npy"
    f32 = "f32"


_EXTENSIONS = {
    ".txt": Format.text,
    ".csv": Format.csv,
    ".bin": Format.bytes,
    ".npy": Format.npy,
    ".f32": Format.f32,
}
_SECONDS_PER_BATCH = 0.25


def format_named_by(path: Path) -> Format | None:
    return _EXTENSIONS.get(path.suffix.lower())


def look_like_llrs(values: Samples) -> bool:
    """Whether these are clearly not bits. Bits with a slip among them must not pass for LLRs."""
    zeros, ones = np.count_nonzero(values == 0), np.count_nonzero(values == 1)
    if zeros and ones and zeros + ones > len(values) / 2:
        return False
    return bool(((values < 0) | (values != np.floor(values)) | np.isinf(values)).any())


def misfit(values: Samples, llr: bool) -> tuple[int, str] | None:
    """The index of the first value that does not belong, and the rule that it breaks."""
    wrong = np.isnan(values) if llr else (values != 0) & (values != 1)
    if not wrong.any():
        return None
    return int(wrong.argmax()), "an LLR (0 for an unknown bit)" if llr else "a bit, 0 or 1"


class Batches:
    """Regroups chunks into batches of whole rows, each small enough for its user to finish quickly."""

    def __init__(self, chunks: Iterable[Samples], width: int, most_rows: int) -> None:
        self._chunks, self._width, self._most_rows = chunks, width, max(1, most_rows)
        self.rest: Any = np.empty(0, np.uint8)
        """What does not fill a row."""

    def __iter__(self) -> Iterator[Samples]:
        size = 1
        for chunk in self._chunks:
            held = np.concatenate([self.rest, chunk]) if len(self.rest) else chunk
            whole = len(held) - len(held) % self._width
            rows, self.rest = held[:whole].reshape(-1, self._width), held[whole:]
            while len(rows):
                batch, rows, started = rows[:size], rows[size:], compiling.clock()
                yield batch
                affordable = len(batch) * _SECONDS_PER_BATCH / max(compiling.clock() - started, 1e-6)
                size = max(1, min(int(affordable), 8 * size, self._most_rows))
