"""How a frame or a stream finds its way back after a wrong commit.

A derailed window decoder still satisfies every check, but must flip far more bits to do so. When it
does, the recent past is decoded once more without the rows that tie it to what came before. If that
explains the samples much better, decoding goes on from there.
"""

from collections.abc import Callable

import numpy as np

from fastdecode.codes.band import band_height, widest_window
from fastdecode.decoders.window.engine import WindowEngine
from fastdecode.decoders.window.settings import WindowSettings, default_back, footprint_for
from fastdecode_native.arrays import Counts
from fastdecode_native.band import Band
from fastdecode_native.proof.improve import MOST_ROWS
from fastdecode_native.proof.problem import pattern_cost
from fastdecode_native.proof.slider import Footprint, Workspace
from fastdecode_native.proof.source import SampleRing

_LEAST_CORE = 128
"""The rows that the two decodings are compared on: enough that chance hardly tells them apart."""
_MUCH_CHEAPER = _SUSPICIOUS = 0.7
"""A derailed decoder flips at least the covering rate, 0.11 at rate 1/2, and no decoder of a few hundred
rows works at more than about half of that. This share lies between the two."""


def _edge(band: Band) -> int:
    """The rows at the start of a second decoding that are unreliable, since their bits are in few checks."""
    return min(band_height(band), MOST_ROWS // 4)


def with_recovery(band: Band, settings: WindowSettings) -> tuple[WindowSettings, Footprint]:
    """The settings of a `RecoveringEngine`, and the room that it needs."""
    plan, edge = settings.plan, _edge(band)
    core = max(max(plan.back, default_back(plan.window)) + edge, _LEAST_CORE)
    plan = plan._replace(core=core, flip_rate=_SUSPICIOUS * _covering_rate(band.rows / band.columns))
    return settings._replace(plan=plan), footprint_for(band, plan, core + edge)


class RecoveringEngine(WindowEngine):
    """A window engine that checks its course at fixed rows."""

    def __init__(
        self,
        band: Band,
        settings: WindowSettings,
        footprint: Footprint,
        check: Callable[[], None] = lambda: None,
        workspace: Workspace | None = None,
    ) -> None:
        super().__init__(band, settings, footprint, check, workspace)
        self._band_height, self._span = band_height(band), settings.plan.core + _edge(band)
        self.history = widest_window(band, self._span)
        self._trusted = self._recoveries = 0

    @property
    def stats(self) -> dict[str, int]:
        return super().stats | {"recoveries": self._recoveries}

    def _recover(self, source: SampleRing) -> None:
        slider, top = self.slider, self.slider.top
        start = top - self._span
        if start <= 0:
            return
        self._trusted = max(self._trusted, slider.frontier(slider.last_calm - self._span))
        first, core_start = slider.frontier(start), slider.frontier(top - slider.plan.core)
        core = slice(core_start - first, slider.frontier(top) - first)
        old = slider.pose(source, start).problem.error[core]
        posed = slider.pose_without(source, start, self._rows_reaching_before(start, top, first))
        if not self._solve_afresh(posed.problem):
            return
        cost, new = posed.problem.cost[core], posed.problem.error[core]
        if pattern_cost(cost, new) < _MUCH_CHEAPER * pattern_cost(cost, old):
            slider.rewrite(posed)
            self._recoveries += 1
            seam = min(self._band_height - slider.plan.back, 0)
            self.damaged.append((self._trusted, slider.frontier(top + seam)))
            self._trusted = core_start
        elif np.array_equal(old, new):
            self._trusted = max(self._trusted, first)

    def _rows_reaching_before(self, start: int, stop: int, bit: int) -> Counts:
        band, rows = self.slider.band, np.arange(start, stop)
        rows = rows[np.diff(band.row_start)[rows % band.rows] > 0]
        leftmost = rows // band.rows * band.columns + band.row_columns[band.row_start[rows % band.rows]]
        return rows[leftmost < bit]


def _covering_rate(checks_per_bit: float) -> float:
    """The share of bits that must flip to meet a random syndrome: where the binary entropy is that high."""
    rates = np.linspace(1e-6, 0.5, 1000)
    return float(np.interp(checks_per_bit, -rates * np.log2(rates) - (1 - rates) * np.log2(1 - rates), rates))
