"""What `AutoDecoder` does where message passing is stuck: restarts, then ordered-statistics re-encoding."""

import functools
import math
from typing import Any

import numpy as np

from fastdecode.decoders.batches import Cancel
from fastdecode.decoders.propagation import tuning
from fastdecode.decoders.propagation.method import REPAIR_STATS, SweepOptions, min_sum
from fastdecode_native.arrays import Bits, Counts
from fastdecode_native.propagation.geometry import first_and_last_rows
from fastdecode_native.propagation.lanes import Values, certain_value
from fastdecode_native.propagation.layouts.frames import frame_plan
from fastdecode_native.propagation.restarts import WEIGHT_SHIFT, StuckRegion, log_chance, restart
from fastdecode_native.propagation.rules import Rule
from fastdecode_native.propagation.rules.min_sum import CERTAIN
from fastdecode_native.reencode import new_reencoder, reencode
from fastdecode_native.vector import WIDTH

TINY, SHORT, LONG = 48, 128, 1024
"""Heights of a matrix or a window, in rows.

A tiny code has too few checks to tell a word from chance, so any word that fits is its best answer. Up to a
short one, re-encoding solves a frame however many checks fail. Above a long one, repairs free only small
traps.
"""
DOUBTFUL, IMPLAUSIBLE = math.log(0.03), math.log(16)
"""Levels of `log_chance`: above them, the search goes on, and a word is refused."""
_MARGINS = 1, 2
"""For each attempt, how far a region reaches beyond its failed checks, in heights of the band."""
_RESTART_WORK = _REENCODING_WORK = 1 << 24
"""The most edge updates of restarts, and the most re-encodings times the cube of the height, on one region.

They, and the height of an elimination, keep an attempt within about a tenth of a second.
"""
_MOST_ERASURE_ROWS = 2048


class Repairer:
    """Repairs words of one matrix. Threads can share it."""

    def __init__(self, H: Any) -> None:
        self._H, self._graph = H, frame_plan(H, np.int8).layout.graph
        self.rule: Any = min_sum(SweepOptions(), H).rule
        self._by_column, (self._first_row, self._last_row) = H.tocsc(), first_and_last_rows(H)
        self.band = int((self._last_row - self._first_row).max()) + 1
        """The most rows from a bit's first check to its last."""
        self.is_quick = H.shape[0] <= LONG or 2 * self.band < H.shape[0]
        """Whether regions are short, so that a repair takes less time than sum-product on the whole frame."""

    def beliefs_from(self, beliefs: Values, rule: Rule) -> Values:
        """Another rule's beliefs in min-sum's 8 bits. Both signs round alike, and no belief becomes a tie."""
        sizes = np.ceil(np.abs(beliefs * (self.rule.steps / rule.steps)))
        return np.copysign(np.minimum(sizes, CERTAIN), beliefs).astype(np.int8)

    def values_from(self, values: Values, rule: Rule) -> Values:
        """The values of another fixed-point rule in min-sum's 8 bits."""
        if values.dtype == np.int8:
            return values
        wide = np.maximum(values, ~values)
        sizes = np.minimum(wide * (self.rule.steps / rule.steps) + 0.5, self.rule.largest)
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
                region = StuckRegion(
                    first, min(stop, watched), stop, columns.start, *bits, syndrome[first:stop].copy()
                )
                legs = 1 if all_over and height > LONG else tuning.FRAME_LEGS * height // (stop - first)
                solved &= self.solve(region, stats, legs)
            if solved or regions == [(0, height)] or (all_over and height > LONG):
                return solved
        return False

    def solve(self, region: StuckRegion, stats: Counts, legs: int) -> bool:
        """Change the region's free beliefs so that its watched checks hold, if a plausible way is found."""
        _count(stats, "regions")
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
        if search.best is None or (self._H.shape[0] > TINY and search.chance() > IMPLAUSIBLE):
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
        legs = min(
            legs, _RESTART_WORK // (tuning.LEG_SWEEPS * (edges + columns)), rows // tuning.ROWS_PER_LEG + 1
        )
        if not legs:
            return []
        lanes, solved, legs = restart(self._graph, self.rule, region, _weights(), legs, tuning.LEG_SWEEPS)
        _count(stats, "restarts", legs)
        for lane, beliefs in enumerate(lanes):
            if solved >> lane & 1:
                search.offer(beliefs)
        return list(lanes)

    def _reencode(self, search: "_Search", guides: list[Values], stats: Counts) -> None:
        """Re-encode from the bits that each of these sets of beliefs holds most reliable."""
        region, matrix = search.region, self._by_column
        if matrix.shape != (region.stop - region.first, len(region.values)):
            matrix = self._H[
                region.first : region.stop, region.left : region.left + len(region.values)
            ].tocsc()
        fixed = np.where(region.free, np.int8(CERTAIN), region.beliefs)
        syndrome = (matrix @ _word(region.values, fixed) ^ region.syndrome) & 1
        open_bits = np.flatnonzero(region.free).astype(np.int32)
        work, error = new_reencoder(*matrix.shape), np.zeros(len(search.sizes), np.uint8)
        for guide in guides:
            _count(stats, "reencodings")
            # Bits that were not received come first, since they cost nothing. They have no side to be wrong
            # on, so each starts from the sign of its belief: a start from 0 would favour the zero word.
            doubts = np.where(search.sizes > 0, guide, np.abs(guide, dtype=np.int16) - 256)
            order = open_bits[np.argsort(doubts[open_bits], kind="stable")]
            turned = (region.free & (search.sizes == 0) & (guide < 0)).view(np.uint8)
            problem = matrix.indptr, matrix.indices, (syndrome ^ matrix @ turned) & 1, search.sizes
            if reencode(*problem, order, tuning.REENCODING_PAIRS, search.cost, error, work) < search.cost:
                search.offer(np.where(region.free, 1 - 2 * (error ^ turned).view(np.int8), fixed))
                if search.chance() <= DOUBTFUL:
                    break


class _Search:
    """A region in which certain bits are fixed too, and the cheapest solution that has been found for it."""

    def __init__(self, region: StuckRegion) -> None:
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
    """Judge a frame that is stuck all over. Restarts free a long one only from a small trap."""
    only_erasures = not (np.maximum(values, ~values) % CERTAIN).any()
    share = tuning.HOPELESS_LONG if height > LONG else tuning.HOPELESS_SHORT
    return not only_erasures and height > SHORT and failed > height * share


def _count(stats: Counts, name: str, count: int = 1) -> None:
    stats[REPAIR_STATS.index(name) - len(REPAIR_STATS)] += count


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
    weights = tuning.MEMORY_WEIGHTS[0] + shares * (tuning.MEMORY_WEIGHTS[1] - tuning.MEMORY_WEIGHTS[0])
    return np.round(weights * 2**WEIGHT_SHIFT).astype(np.int8)
