"""What `AutoDecoder` does where message passing is stuck: restarts, then ordered-statistics re-encoding."""

import functools
import math
from typing import Any

import numpy as np

from fastdecode.decoders.base import Cancel
from fastdecode.decoders.propagation.layouts import frame_plan
from fastdecode.decoders.propagation.plan import first_and_last_rows
from fastdecode.decoders.propagation.rules import CheckRule, min_sum_for
from fastdecode_native.arrays import Bits, Counts
from fastdecode_native.propagation.chance import log_chance
from fastdecode_native.propagation.generic import Values
from fastdecode_native.propagation.restarts import WEIGHT_SHIFT, Region, restart
from fastdecode_native.propagation.values import CERTAIN, certain_value
from fastdecode_native.propagation.workspace import Sizes, new_workspace
from fastdecode_native.reencode import new_reencoder, reencode
from fastdecode_native.vector import WIDTH

_REGIONS, _RESTARTS, _REENCODINGS = range(-3, 0)
"""The last three of a frame's stats."""

_WEIGHTS = -0.08, 0.32
_SWEEPS = 32
_MARGINS = 1, 2
"""For each attempt, how far a region reaches beyond its failed checks, in heights of the band."""
_ROWS_PER_LEG = 12
"""A small region gets few legs, since re-encoding does more for it."""
_FRAME_LEGS = 3
"""An attempt on a region costs at most as much as this many legs on the whole frame."""
_LONG = 1024
"""A frame of more rows that is stuck all over gets one leg at most."""
_RESTART_WORK = 1 << 24
"""The most edge updates, each in all lanes, that one attempt spends on one region."""
_REENCODING_WORK = 1 << 24
"""Divided by the cube of a region's height, the number of re-encodings that it gets."""
_MOST_ERASURE_ROWS = 2048
_PAIRS = 64
DOUBTFUL, IMPLAUSIBLE = math.log(0.03), math.log(16)
"""Levels of `log_chance`: above them, the search goes on, and a word is refused."""


class Repairer:
    """Repairs words of one matrix. Threads can share it."""

    def __init__(self, H: Any) -> None:
        plan, self.rule = frame_plan(H, np.int8), min_sum_for(H)
        self._H, self._graph, self._degree = H, plan.layout.graph, plan.sizes.degree
        self._by_column, (self._first_row, self._last_row) = H.tocsc(), first_and_last_rows(H)
        self.band = int((self._last_row - self._first_row).max()) + 1
        """The most rows from a bit's first check to its last."""
        self.is_quick = H.shape[0] <= _LONG or 2 * self.band < H.shape[0]
        """Whether regions are short, so that a repair takes less time than sum-product on the whole frame."""

    def beliefs_from(self, beliefs: Values, rule: CheckRule) -> Values:
        """Another rule's beliefs in min-sum's 8 bits."""
        scaled = np.floor(beliefs * (self.rule.levels.steps / rule.levels.steps))
        return scaled.clip(-CERTAIN, CERTAIN).astype(np.int8)

    def values_from(self, values: Values, rule: CheckRule) -> Values:
        """The same for the values of a fixed-point rule."""
        if values.dtype == np.int8:
            return values
        wide = np.maximum(values, ~values)
        sizes = np.minimum(
            wide * (self.rule.levels.steps / rule.levels.steps) + 0.5, self.rule.levels.largest
        )
        sizes = np.where(wide == certain_value(rule.dtype), CERTAIN, sizes).astype(np.int8)
        return np.where(values < 0, ~sizes, sizes)

    def repair(
        self, values: Values, beliefs: Values, syndrome: Bits, watched: int, stats: Counts, cancel: Cancel
    ) -> bool:
        """Try to make the first `watched` checks hold by changing `beliefs`, region by region."""
        height = self._H.shape[0]
        syndrome = syndrome if len(syndrome) else np.zeros(height, np.uint8)
        for margin in _MARGINS:
            failed = np.flatnonzero(((self._H @ _word(values, beliefs) ^ syndrome) & 1)[:watched])
            regions, solved = _regions(failed, margin * self.band, height), True
            all_over = any(2 * (stop - first) > height for first, stop in regions)
            if all_over and _is_hopeless(values, len(failed), height):
                return False
            for first, stop in regions:
                cancel.check()
                ones = self._H.indices[self._H.indptr[first] : self._H.indptr[stop]]
                columns = slice(int(ones.min(initial=len(values))), int(ones.max(initial=0)) + 1)
                free = (self._first_row[columns] >= first) & (self._last_row[columns] < stop)
                bits = values[columns], beliefs[columns], free
                region = Region(
                    first, min(stop, watched), stop, columns.start, *bits, syndrome[first:stop].copy()
                )
                legs = 1 if all_over and height > _LONG else _FRAME_LEGS * height // (stop - first)
                solved &= self.solve(region, stats, legs)
            if solved or regions == [(0, height)] or (all_over and height > _LONG):
                return solved
        return False

    def solve(self, region: Region, stats: Counts, legs: int) -> bool:
        """Change the region's free beliefs so that its watched checks hold, if a plausible way is found."""
        stats[_REGIONS] += 1
        search, height = _Search(region), region.stop - region.first
        if search.sizes[search.region.free].any():
            guides = [search.region.beliefs, *self._restart(search, stats, legs)][
                : _REENCODING_WORK // height**3
            ]
        else:  # only erasures: restarts cannot help, and one elimination finds a solution if there is one
            guides = [search.region.beliefs] if height <= _MOST_ERASURE_ROWS else []
        if guides and search.chance() > DOUBTFUL:
            self._reencode(search, guides, stats)
        # Both searches find some solution even in noise, and to call that a success would hide the failure.
        if search.best is None or search.chance() > IMPLAUSIBLE:
            return False
        np.copyto(region.beliefs, search.best, where=region.free)
        return True

    def _restart(self, search: "_Search", stats: Counts, legs: int) -> list[Values]:
        """Run the restarts, and return the last beliefs of each."""
        region, columns = search.region, len(search.sizes)
        edges, rows = (
            int(self._H.indptr[region.stop] - self._H.indptr[region.first]),
            region.stop - region.first,
        )
        legs = min(legs, _RESTART_WORK // (_SWEEPS * (edges + columns)), rows // _ROWS_PER_LEG + 1)
        if not legs:
            return []
        sizes = Sizes(columns * WIDTH, rows * WIDTH, edges * WIDTH, 0, 0, self._degree, 0)
        work = new_workspace(sizes, np.int8, self.rule.cap, freezing=True)
        solved, legs = restart(self._graph, self.rule.native, work, region, _weights(), legs, _SWEEPS)
        stats[_RESTARTS] += legs
        lanes = list(work.belief.reshape(-1, WIDTH).T)
        for lane, beliefs in enumerate(lanes):
            if solved >> lane & 1:
                search.offer(beliefs)
        return lanes

    def _reencode(self, search: "_Search", guides: list[Values], stats: Counts) -> None:
        """Re-encode from the bits that each of these sets of beliefs holds most reliable."""
        region, matrix = search.region, self._by_column
        if matrix.shape != (region.stop - region.first, len(region.values)):
            matrix = self._H[
                region.first : region.stop, region.left : region.left + len(region.values)
            ].tocsc()
        fixed = np.where(region.free, np.int8(CERTAIN), region.beliefs)
        syndrome = (matrix @ _word(region.values, fixed) ^ region.syndrome) & 1
        problem = matrix.indptr, matrix.indices, syndrome, search.sizes
        open_bits = np.flatnonzero(region.free).astype(np.int32)
        work, error = new_reencoder(*matrix.shape), np.zeros(len(search.sizes), np.uint8)
        for guide in guides:
            stats[_REENCODINGS] += 1
            order = open_bits[np.argsort(guide[open_bits], kind="stable")]
            if reencode(*problem, order, _PAIRS, search.cost, error, work) < search.cost:
                search.offer(np.where(region.free, 1 - 2 * error.view(np.int8), fixed))
                if search.chance() <= DOUBTFUL:
                    break


class _Search:
    """A region in which certain bits are fixed too, and the cheapest solution that has been found for it."""

    def __init__(self, region: Region) -> None:
        sizes = np.maximum(region.values, ~region.values)
        free = region.free & (sizes != CERTAIN)
        fixed = np.where((region.beliefs < 0) & ~region.free, np.int8(-CERTAIN), np.int8(CERTAIN))
        self.region = region._replace(beliefs=np.where(free, region.beliefs, fixed), free=free)
        self.sizes = np.where(free, sizes, 0.0)
        self.cost = math.inf
        self.best: Values | None = None

    def offer(self, beliefs: Values) -> None:
        if (cost := self.sizes[beliefs < 0].sum()) < self.cost:
            self.cost, self.best = cost, beliefs

    def chance(self) -> float:
        region = self.region
        if self.best is None or not self.cost:
            return -math.inf if self.best is not None else math.inf
        values = region.values[region.free]
        return log_chance(values, _word(values, self.best[region.free]), region.stop - region.first)


def _is_hopeless(values: Values, failed: int, height: int) -> bool:
    """For a frame that is stuck all over. Restarts free a long one only from a small trap."""
    only_erasures = not (np.maximum(values, ~values) % CERTAIN).any()
    return not only_erasures and failed > height * (0.01 if height > _LONG else 0.22 if height > 128 else 1)


def _word(values: Values, beliefs: Values) -> Bits:
    return ((values ^ beliefs) < 0).view(np.uint8)


def _regions(failed: Counts, margin: int, height: int) -> list[tuple[int, int]]:
    """Disjoint ranges of rows that cover the failed checks, with a margin on either side."""
    clusters = np.split(failed, np.flatnonzero(np.diff(failed) > 2 * margin) + 1) if len(failed) else []
    return [(max(int(rows[0]) - margin, 0), min(int(rows[-1]) + margin, height)) for rows in clusters]


@functools.cache
def _weights() -> Values:
    """The same weights everywhere and in every release of NumPy, which keeps its raw streams stable."""
    shares = (np.random.PCG64(0).random_raw(2**14 + WIDTH) >> 48) / 2**16
    weights = _WEIGHTS[0] + shares * (_WEIGHTS[1] - _WEIGHTS[0])
    return np.round(weights * 2**WEIGHT_SHIFT).astype(np.int8)
