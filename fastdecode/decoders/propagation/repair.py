"""What `AutoDecoder` does where min-sum is stuck: restarts, then ordered-statistics re-encoding."""

import functools
import math
from typing import Any

import numpy as np
import scipy.sparse as sp

from fastdecode.decoders.base import Cancel
from fastdecode.decoders.propagation import layout
from fastdecode.decoders.propagation.propagator import failed_checks
from fastdecode_native.arrays import Counts, Doubles
from fastdecode_native.propagation.generic import Values
from fastdecode_native.propagation.min_sum import CERTAIN
from fastdecode_native.propagation.restarts import WEIGHT_SHIFT, restart
from fastdecode_native.propagation.tile import Graph, new_tile
from fastdecode_native.reencode import new_reencoder, reencode
from fastdecode_native.vector import WIDTH

_REGIONS, _RESTARTS, _REENCODINGS = range(3)

_WEIGHTS = -0.08, 0.32
_SWEEPS = 32
_MARGINS = 1, 2
"""For each attempt, how far a region reaches beyond its failed checks, in heights of the band."""
_ROWS_PER_LEG = 12
"""A small region gets few legs, since re-encoding does more for it."""
_RESTART_WORK = 1 << 24
"""The most edge updates, each in all lanes, that one attempt spends on one region."""
_REENCODING_WORK = 1 << 25
"""Divided by the cube of a region's height, the number of re-encodings that it gets."""
_MOST_ERASURE_ROWS = 2048
_PAIRS = 64
_DOUBTFUL, _IMPLAUSIBLE = math.log(0.03), math.log(16)
"""Levels of `_Region.chance`: above them, the search goes on, and a re-encoded word is refused."""


class Repairer:
    """Repairs words of one matrix, whose min-sum constants are those of `graph`."""

    stats = ("regions", "restarts", "reencodings")
    """Stuck regions met, legs of restarts run (each in all lanes), and re-encodings tried."""

    def __init__(self, H: Any, graph: Graph) -> None:
        self._H, self._whole = H, graph
        by_column = H.tocsc().sorted_indices()
        used = np.flatnonzero(np.diff(by_column.indptr))
        self._first_row, self._last_row = np.zeros((2, H.shape[1]), np.int64)
        self._first_row[used] = by_column.indices[by_column.indptr[used]]
        self._last_row[used] = by_column.indices[by_column.indptr[used + 1] - 1]
        self._band = int((self._last_row - self._first_row).max()) + 1

    def repair(
        self, values: Values, beliefs: Values, height: int, watched: int, stats: Counts, cancel: Cancel
    ) -> bool:
        """Change `beliefs` so that the first `watched` of `height` checks hold; say whether they now do."""
        for margin in _MARGINS:
            failed = failed_checks(self._H, values, beliefs, watched)
            regions = _regions(failed, margin * self._band, height)
            stats[_REGIONS] += len(regions)
            solved = [self._solve(*rows, height, watched, values, beliefs, stats, cancel) for rows in regions]
            if all(solved) or regions == [(0, height)]:
                return all(solved)
        return False

    def _solve(
        self,
        first: int,
        stop: int,
        height: int,
        watched: int,
        values: Values,
        beliefs: Values,
        stats: Counts,
        cancel: Cancel,
    ) -> bool:
        """Solve the rows `[first, stop)`. Bits that are in other checks too stay as they are."""
        cancel.check()
        starts = self._H.indptr[first : stop + 1]
        ones = self._H.indices[starts[0] : starts[-1]]
        left = int(ones.min())
        columns = slice(left, int(ones.max()) + 1)
        shape = stop - first, columns.stop - left
        matrix = sp.csr_matrix((self._H.data[: len(ones)], ones - left, starts - starts[0]), shape)
        free = (self._first_row[columns] >= first) & ((self._last_row[columns] < stop) | (stop == height))
        decided = np.where((values[columns] ^ beliefs[columns]) < 0, np.int8(~CERTAIN), np.int8(CERTAIN))
        graph = layout.frame_lanes(matrix, np.int8)._replace(
            watched=min(stop, watched) - first, cap=self._whole.cap, slope=self._whole.slope
        )
        region = _Region(matrix, graph, np.where(free, values[columns], decided), stats)
        found = region.search(np.where(free, beliefs[columns], np.int8(CERTAIN)))
        if found is not None:
            np.copyto(beliefs[columns], found, where=free)
        return found is not None


class _Region:
    """A small decoding problem, and the cheapest solution that has been found for it."""

    def __init__(self, matrix: Any, graph: Graph, values: Values, stats: Counts) -> None:
        self._matrix, self._graph, self._values, self._stats = matrix, graph, values, stats
        self._sizes: Doubles = np.maximum(values, ~values).astype(np.float64)
        self._open = self._sizes != CERTAIN
        self._cost = math.inf
        self._best: Values | None = None

    def search(self, stuck: Values) -> Values | None:
        """Beliefs that satisfy the watched checks, if any are found."""
        height = self._graph.height
        if self._sizes[self._open].any():
            guides = [stuck, *self._restart(stuck)][: _REENCODING_WORK // height**3]
        else:  # only erasures: restarts cannot help, and one elimination finds a solution if there is one
            guides = [stuck] if height <= _MOST_ERASURE_ROWS else []
        if guides and (self._best is None or self.chance(self._cost) > _DOUBTFUL):
            self._reencode(guides)
        return self._best

    def chance(self, cost: float) -> float:
        """The logarithm of how many solutions this cheap pure noise would have.

        Each check halves the number of error patterns that fit, and Chernoff's bound counts the cheap ones.
        """
        rows = np.count_nonzero(self._matrix @ self._open.astype(np.int32))
        slopes, counts = 0.01 * 1.16 ** np.arange(48), np.bincount(self._sizes[self._open].astype(np.int64))
        patterns = slopes * cost + np.log1p(np.exp(-slopes[:, None] * np.arange(len(counts)))) @ counts
        return float(patterns.min() - rows * math.log(2))

    def _restart(self, stuck: Values) -> list[Values]:
        """Run the restarts, and return the last beliefs of each."""
        graph = self._graph
        work = _SWEEPS * (len(graph.offsets) + graph.columns)
        legs = min(_RESTART_WORK // work, graph.height // _ROWS_PER_LEG + 1)
        if not legs:
            return []
        tile = new_tile(graph, np.int8)
        solved, legs = restart(graph, tile, self._values, stuck, _weights(), legs, _SWEEPS)
        self._stats[_RESTARTS] += legs
        lanes = list(tile.belief.reshape(-1, WIDTH)[: graph.columns].T)
        for lane, beliefs in enumerate(lanes):
            if solved >> lane & 1 and (cost := self._sizes[beliefs < 0].sum()) < self._cost:
                self._cost, self._best = cost, beliefs
        return lanes

    def _reencode(self, guides: list[Values]) -> None:
        """Re-encode from the bits that each of these sets of beliefs holds most reliable."""
        by_column = self._matrix.tocsc()
        syndrome = by_column @ (self._values < 0).view(np.uint8) & 1
        problem = by_column.indptr, by_column.indices, syndrome, self._sizes
        open_bits = np.flatnonzero(self._open).astype(np.int32)
        work, error = new_reencoder(*by_column.shape), np.zeros(len(self._sizes), np.uint8)
        cost = self._cost
        for guide in guides:
            self._stats[_REENCODINGS] += 1
            order = open_bits[np.argsort(guide[open_bits], kind="stable")]
            before, cost = cost, reencode(*problem, order, _PAIRS, cost, error, work)
            if cost < before and self.chance(cost) <= _DOUBTFUL:
                break
        # Re-encoding finds some solution even in noise, and to call that a success would hide the failure.
        if cost < self._cost and (self._best is not None or self.chance(cost) <= _IMPLAUSIBLE):
            self._cost, self._best = cost, 1 - 2 * error.view(np.int8)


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
