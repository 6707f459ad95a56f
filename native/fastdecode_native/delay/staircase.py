"""The window for a given delay, which moves along the bits and uses each check once its bits have come."""

from typing import Any, NamedTuple

import numpy as np

from fastdecode_native.arrays import Counts, Indices
from fastdecode_native.propagation.geometry import Strip
from fastdecode_native.propagation.layouts import Extent


class Staircase(NamedTuple):
    """The tables of a strip whose rows are in the order in which they become complete."""

    delay: int
    step: int
    """The window holds `delay` columns, and decides the first `step` of them."""
    past: int
    """The decided columns whose rows stay in the ring, so that a search can solve them again."""
    settled: int
    """Sweeps go on while a leaving bit's belief is smaller than this, even if that leaves no doubt."""
    period_rows: int
    period_columns: int
    lap: int
    """The periods after which the ring's seats repeat. These three are 0 if there is no period."""
    lead: int
    """The strip's columns before the first bit."""
    complete: Counts
    """For each column and for the end: the number of rows that lie before it."""
    oldest: Counts
    """For each row and for the end: the first column of it and of all later rows."""
    sure: Indices
    """For each column: the size of a belief that leaves no doubt."""
    row_start: Indices
    row_columns: Indices

    @staticmethod
    def of(strip: Strip, delay: int, step: int, past: int, settled: int, sure: Counts) -> "Staircase":
        H = strip.H.sorted_indices()
        height, width = H.shape
        gates = row_gates(H)
        if strip.lap:  # a row counts only once its period has begun, since a stream may end before
            gates = np.maximum(
                gates, strip.lead + np.arange(height) // strip.period_rows * strip.period_columns + 1
            )
        oldest, used = np.full(height + 1, width), np.flatnonzero(np.diff(H.indptr))
        oldest[used] = H.indices[H.indptr[used]]
        sizes: Any = map(
            int, (delay, step, past, settled, strip.period_rows, strip.period_columns, strip.lap, strip.lead)
        )
        return Staircase._make(
            (
                *sizes,
                gates.searchsorted(np.arange(width + 1), "right"),
                np.minimum.accumulate(oldest[::-1])[::-1].copy(),
                *(table.astype(np.int32) for table in (sure, H.indptr, H.indices)),
            )
        )

    def extent(self, span: int) -> Extent:
        """The most rows, columns and edges that belong to `span` consecutive columns, with their past."""
        lefts = np.arange(len(self.sure))
        rights = np.minimum(lefts + span, len(lefts))
        tops, bottoms = self.complete[lefts] * (lefts > 0), self.complete[rights]
        columns = rights - np.minimum(self.oldest[tops], lefts)
        edges = self.row_start[bottoms] - self.row_start[tops]
        return Extent(*(int(sizes.max()) + 1 for sizes in (bottoms - tops, columns, edges)))

    @property
    def ring(self) -> Extent:
        """On a chain it is whole periods, so that the same tables serve every lap."""
        if not self.lap:
            return self.extent(self.past + self.delay + self.step)
        rows = self.lap * self.period_rows
        return Extent(rows, self.lap * self.period_columns, max(int(self.row_start[rows]), 1))


def row_gates(H: Any) -> Counts:
    """For each row, the end of its columns, or 0 if it has none."""
    ones, gates = H.tocoo(), np.zeros(H.shape[0], np.int64)
    np.maximum.at(gates, ones.row, ones.col + 1)
    return gates
