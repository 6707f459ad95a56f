"""Gallager's bit flipping, rules A and B."""

import numpy as np
import scipy.sparse as sp

from fastdecode import checks
from fastdecode.codes.band import band_height, band_of, default_window, ended, rows_within, widest_window
from fastdecode.codes.code import Code
from fastdecode.codes.convolutional import ConvolutionalCode
from fastdecode.decoders.base import Decoder
from fastdecode.decoders.batches import Cancel, Inputs, Outputs
from fastdecode.decoders.engine import Ending, Engine
from fastdecode_native.arrays import Bits, Samples
from fastdecode_native.band import ENDLESS, Band
from fastdecode_native.bit_flipping import window as native
from fastdecode_native.bit_flipping.slide import decode_frames, slide

MOST_ITERATIONS = 10**9
MOST_STREAM_WINDOW = 2**22
LEAST_SCORE_LIMIT = 64
"""The score of eight failed checks, so that one wrong bit alone does not pass for a derailed stream."""

_NO_SYNDROME = checks.read_only(np.empty(0, np.uint8))


class GallagerDecoder(Decoder):
    """Hard-decision bit flipping in a sliding window: the paper's Algorithm 3, and its baseline.

    A bit flips if more than half of its checks fail. Of an LLR only the sign counts, but a bit with an
    infinite one never flips. `stats` counts the `windows` and the `iterations`.

    Args:
        code: The `Code` to decode.
        rule: In each iteration, "A" (the default) considers the first bit with the most failed checks, and
            "B" considers every bit.
        window: The window's height in rows of the matrix. The default is the paper's large window, and one
            that is as high as the matrix decodes the frame whole.
        iterations: The most iterations at each position of the window, 100 by default.
        step: The rows by which the window moves, 1 by default.
        degrees: "full" (the default) counts all of a bit's checks. "window" counts only those in the window,
            which decodes far worse and is closer to the paper's figures.
        threads: The number of threads that share a batch, 1 by default.

    Raises:
        ValueError: An option is out of range, or `step` exceeds `window`.
        TypeError: `code` is no `Code`, or an option has the wrong type.

    Example:
        >>> code = fd.Code([[1, 1, 0], [0, 1, 1], [1, 0, 1]])
        >>> fd.GallagerDecoder(code).decode_bits([1, 0, 1]).bits.tolist()
        [1, 1, 1]
    """

    _stats = ("windows", "iterations")
    _frames_per_task = 256

    def __init__(
        self,
        code: Code,
        rule: str = "A",
        window: int | None = None,
        iterations: int = 100,
        *,
        step: int = 1,
        degrees: str = "full",
        threads: int = 1,
    ) -> None:
        super().__init__(code, threads)
        self._band = band_of(code)
        self._settings = _settings(self._band, rule, window, iterations, step, degrees)
        self._ring = _ring(self._band, self._settings)
        self.rule, self.degrees = rule, degrees
        self.window, self.step, self.iterations = self._settings[:3]

    @classmethod
    def _engine(
        cls,
        chain: ConvolutionalCode,
        rule: str = "A",
        window: int | None = None,
        iterations: int = 100,
        step: int = 1,
        degrees: str = "full",
        recover: bool = True,
    ) -> Engine:
        band = band_of(chain)
        settings = _settings(band, rule, window, iterations, step, degrees)
        if checks.flag("recover", recover) and settings.flip_all:
            settings = settings._replace(score_limit=max(band_height(band), LEAST_SCORE_LIMIT))
        return _GallagerEngine(band, settings)

    def _decode(self, given: Inputs, out: Outputs, cancel: Cancel) -> None:
        frames, syndromes = given.frames, given.syndromes
        window, frame = _workspace(self._ring, 1), 0
        outputs = out.bits, out.valid, out.cost, out.stats
        while frame < len(frames):
            cancel.check()
            window.tally[native.WORK] = 0
            frame = decode_frames(
                self._band, self._ring, self._settings, window, frames, syndromes, outputs, frame
            )


class _GallagerEngine(Engine):
    history = 0

    def __init__(self, band: Band, settings: native.FlippingSettings) -> None:
        super().__init__()
        self._band, self._settings, self._ring = band, settings, _ring(band, settings)
        self._ahead = settings.window + settings.lookahead
        self._window = _workspace(self._ring, self._ahead + settings.step)
        self.delay = widest_window(band, self._ahead)

    @property
    def stats(self) -> dict[str, int]:
        windows, iterations, recoveries = self._window.tally[native.WINDOWS : native.DAMAGED].tolist()
        return {"windows": windows, "iterations": iterations, "recoveries": recoveries}

    def advance(self, samples: Samples, decided: Bits, received: int, ending: Ending) -> None:
        known = rows_within(self._band, received)
        if self._window.top[native.ROW] + self._ahead <= known:
            self._slide(self._band, samples, decided, known)
        if ending != "open":
            self._slide(ended(self._band, received, ending == "terminated"), samples, decided, known)

    def _slide(self, band: Band, samples: Samples, decided: Bits, known: int) -> None:
        window, tally, done = self._window, self._window.tally, False
        while not done:
            done = slide(band, self._ring, self._settings, window, samples, _NO_SYNDROME, decided, known)
            if tally[native.DAMAGED]:
                self.damaged += map(tuple, window.damaged[: tally[native.DAMAGED]].tolist())
            tally[native.DAMAGED] = tally[native.WORK] = 0
        self.final = int(window.top[native.BIT])


def _settings(
    band: Band, rule: str, window: int | None, iterations: int, step: int, degrees: str
) -> native.FlippingSettings:
    most = MOST_STREAM_WINDOW if band.height == ENDLESS else checks.LARGEST_COUNT
    rows = default_window(band) if window is None else checks.integer("window", window, 1, most)
    full_degrees = checks.choice("degrees", degrees, ("full", "window")) == "full"
    return native.FlippingSettings(
        min(rows, band.height),
        min(checks.integer("step", step, 1, rows), band.height),
        checks.integer("iterations", iterations, 1, MOST_ITERATIONS),
        checks.choice("rule", rule, ("A", "B")) == "B",
        full_degrees,
        band_height(band) if full_degrees else 1,
        score_limit=0,
    )


def _ring(band: Band, settings: native.FlippingSettings) -> native.WrappedMatrix:
    """Enough periods for the window, the bits that its rows reach and the rows that its bits reach."""
    memory = -(int(band.row_columns.min(initial=0)) // band.columns)
    periods = memory + 3 + (settings.window + settings.lookahead) // band.rows
    if band.rows >= band.height and not memory:
        periods = 1
    shape = periods * band.rows, periods * band.columns
    bits = (band.row_columns + band.columns * np.arange(periods)[:, None]).ravel() % shape[1]
    starts = np.append(0, np.tile(np.diff(band.row_start), periods).cumsum())
    by_column = sp.csr_matrix((np.ones(len(bits), np.uint8), bits, starts), shape).tocsc()
    tables = (table.astype(np.uint32) for table in (starts, bits, by_column.indptr, by_column.indices))
    return native.WrappedMatrix._make([*tables, np.tile(np.diff(band.reach, prepend=0), periods)])


def _workspace(ring: native.WrappedMatrix, stretches: int) -> native.FlippingWindow:
    rows, bits = len(ring.new_bits), len(ring.column_start) - 1
    return native.FlippingWindow(
        top=np.zeros(native.INDEX + 1, np.int64),
        bottom=np.zeros(native.INDEX + 1, np.int64),
        tally=np.zeros(native.WORK + 1, np.int64),
        cost=np.zeros(1),
        bits=np.zeros(bits, np.uint8),
        failed=np.zeros(bits, np.int32),
        degree=np.zeros(bits, np.int32),
        syndrome=np.zeros(rows, np.uint8),
        counted=np.full(rows, native.OUTSIDE, np.uint8),
        flips=np.zeros(bits, np.uint32),
        changes=np.zeros(max(rows, bits), np.uint32),
        damaged=np.zeros((stretches, 2), np.int64),
    )
