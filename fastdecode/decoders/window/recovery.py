"""How a stream finds its way back after a wrong commit.

A derailed window decoder still satisfies every check, but must flip far more bits to do so. When it
does, the recent past is decoded once more without the rows that tie it to what came before. If that
explains the samples much better, decoding goes on from there.
"""

import math

import numpy as np

from fastdecode.codes.band import band_height, frontiers, widest_window
from fastdecode.decoders.window.engine import WindowEngine
from fastdecode.decoders.window.settings import Settings
from fastdecode_native.arrays import Bits, Counts
from fastdecode_native.band import Band
from fastdecode_native.proof.improve import MOST_ROWS
from fastdecode_native.proof.problem import pattern_cost
from fastdecode_native.proof.source import Source
from fastdecode_native.proof.window import DROPPED, TOP

_LEAST_CORE = 128
"""The rows that the two decodings are compared on: enough that chance hardly tells them apart."""
_MUCH_CHEAPER = 0.7
_SUSPICIOUS = 0.7


class RecoveringEngine(WindowEngine):
    """A window engine for streams that checks its course at fixed rows."""

    def __init__(self, band: Band, settings: Settings) -> None:
        edge = min(band_height(band), MOST_ROWS // 4)
        self._core = max(settings.plan.back + edge, _LEAST_CORE)
        self._span = self._core + edge
        super().__init__(band, settings, reopened=self._span)
        self.history = widest_window(band, self._span)
        self._interval = self._next_check = self._core // 4
        self._flip_rate = _SUSPICIOUS * _covering_rate(band.rows / band.columns)
        self._trusted = self._recoveries = 0

    @property
    def stats(self) -> dict[str, int]:
        return super().stats | {"recoveries": self._recoveries}

    def _slide(self, source: Source, decided: Bits, received: int) -> None:
        while self._slide_to(self._next_check, source, decided, received):
            top = int(self._window.cursor[TOP])
            if top >= self._band.height:
                return
            if top > self._span:
                self._check_course(source, top)
            self._next_check = top + self._interval

    def _check_course(self, source: Source, top: int) -> None:
        start = top - self._span
        first, core_start, core_stop = frontiers(
            self._band, np.array([start, top - self._core, top])
        ).tolist()
        core = slice(core_start - first, core_stop - first)
        problem = self._load(source, start)
        old = problem.error[core].copy()
        if np.count_nonzero(old) < self._flip_rate * len(old) and not self._dropped(top - self._core, top):
            self._trusted = first
            return
        old_cost = pattern_cost(problem.cost[core], old)
        flags = self._window.flags
        saved = flags.copy()
        flags[self._rows_reaching_before(start, top, first) % len(flags)] |= DROPPED
        problem = self._load(source, start)
        solved = self._solve_afresh(problem) < math.inf
        if solved and pattern_cost(problem.cost[core], problem.error[core]) < _MUCH_CHEAPER * old_cost:
            self._rewrite(problem, start)
            self._recoveries += 1
            seam = min(self._band_height - self._plan.back, 0)
            self.damaged.append((self._trusted, self._frontier(top + seam)))
            self._trusted = core_start
            return
        flags[:] = saved
        if solved and np.array_equal(old, problem.error[core]):
            self._trusted = first

    def _dropped(self, start: int, stop: int) -> bool:
        flags = self._window.flags
        return bool(np.any(flags[np.arange(start, stop) % len(flags)] & DROPPED))

    def _rows_reaching_before(self, start: int, stop: int, bit: int) -> Counts:
        band, rows = self._band, np.arange(start, stop)
        rows = rows[np.diff(band.row_start)[rows % band.rows] > 0]
        leftmost = rows // band.rows * band.columns + band.row_columns[band.row_start[rows % band.rows]]
        return rows[leftmost < bit]


def _covering_rate(checks_per_bit: float) -> float:
    """The share of bits that must flip to meet a random syndrome: where the binary entropy is that high."""
    rates = np.linspace(1e-6, 0.5, 1000)
    return float(np.interp(checks_per_bit, -rates * np.log2(rates) - (1 - rates) * np.log2(1 - rates), rates))
