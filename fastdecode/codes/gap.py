"""The gap: rows that do not fit into a sparse triangular form, solved together as a dense system.

This is the scheme of Richardson and Urbanke, "Efficient Encoding of Low-Density Parity-Check Codes",
with the order of the columns fixed. The triangular rows are satisfied first. The checks of the gap that
then fail determine the gap's own parity bits, and the triangular rows are satisfied once more.
"""

from collections.abc import Iterator

import numpy as np

from fastdecode.codes.progress import Progress
from fastdecode.codes.steps import (
    dense_steps,
    gathered_steps,
    pack,
    single_bits,
    sparse_steps,
    triangular_steps,
    unpack,
    words_for,
)
from fastdecode_native.arrays import Counts, Words, aligned
from fastdecode_native.echelon import Echelon
from fastdecode_native.encode import Steps
from fastdecode_native.four_russians import STRIP, TABLE_ROWS, Factors, add_strip
from fastdecode_native.sliced import run_backwards, run_forwards

STRIP_COLUMNS = 64 * STRIP


class Gap:
    """The rows `spans` of an echelon's terms, which end before `stop`, in the columns `[first, stop)`.

    The `candidates` are those columns in which no row of the echelon ends, from the right. The dense
    matrix has a column for each: the checks that fail when that bit is set and the echelon is satisfied.
    """

    def __init__(self, echelon: Echelon, spans: Counts, candidates: Counts, first: int, stop: int) -> None:
        self.first, self.stop = first, stop
        self._echelon, self._spans, self._candidates = echelon, spans, candidates
        rows, panels = len(spans), STRIP * -(-len(candidates) // STRIP_COLUMNS)
        pivot, rank = np.zeros(rows, np.int64), np.zeros(panels + 1, np.int64)
        self._factors = Factors(np.arange(rows), pivot, rank, np.zeros((panels, rows), np.uint64))
        self._upper: list[Words] = []

    @property
    def parity(self) -> Counts:
        """The columns that have a pivot."""
        return self._candidates[self._factors.pivot[: self._rank]]

    @property
    def rows_left(self) -> int:
        """The number of rows that have no pivot."""
        return len(self._spans) - self._rank

    @property
    def scratch_words(self) -> int:
        """The words of zeros that `steps` needs."""
        return 2 * self._panels

    def factor(self, few: int, progress: Progress) -> None:
        """Take columns until they run out, or only `few` rows are left; `first` then moves up to them."""
        checks = 64 * words_for(self.stop) + np.arange(len(self._spans))
        triangular = triangular_steps(self._echelon, self.first, self.stop)
        syndrome = gathered_steps(checks, self._spans, self._echelon)
        tables, basis = _aligned_zeros(TABLE_ROWS), np.zeros((2, 64), np.uint64)
        strip = _aligned_zeros(len(checks))
        for taken in range(0, len(self._candidates), STRIP_COLUMNS):
            columns = self._candidates[taken : taken + STRIP_COLUMNS]
            origin, lanes = int(columns[-1]) // 64, np.arange(len(columns))
            state = _aligned_zeros(checks[-1] + 1 - 64 * origin)
            state[columns - 64 * origin, lanes // 64] = single_bits(lanes)
            skipped = triangular.target.searchsorted(columns[-1])
            reached = triangular._replace(
                target=triangular.target[skipped:], start=triangular.start[skipped:]
            )
            for steps in reached, syndrome:
                run_forwards(steps, state, origin)
            state[-len(checks) :].take(self._factors.order, axis=0, out=strip, mode="clip")
            rank = self._rank
            add_strip(strip, self._panels, self._factors, tables, basis)
            self._upper.append(strip[: self._factors.rank[self._panels + STRIP]].copy())
            progress.advance(self._rank - rank)
            if self.rows_left <= few:
                self.first = int(columns[-1])
                return

    def remainder(self) -> Iterator[Steps]:
        """The rows that have no pivot, as sums of rows that end before `first`, a few at a time."""
        scratch, rank = words_for(self.stop), self._rank
        targets = 64 * (scratch + self.scratch_words) + np.arange(self.rows_left)
        parts = [
            triangular_steps(self._echelon, self.first, self.stop),
            self._syndrome(slice(None), np.append(64 * scratch + self._factors.pivot[:rank], targets)),
            *self._forward_substitution(scratch),
            dense_steps(targets, self._factors.lower[: self._panels, rank:].T, scratch + self._panels),
        ]
        origin = min(int(part.word.min(initial=scratch)) for part in parts)
        for start in range(0, len(targets), STRIP_COLUMNS):
            some = targets[start : start + STRIP_COLUMNS]
            state, lanes = _aligned_zeros(targets[-1] + 1 - 64 * origin), np.arange(len(some))
            state[some - 64 * origin, lanes // 64] = single_bits(lanes)
            for part in reversed(parts):
                run_backwards(part, state, origin)
            yield dense_steps(
                some, pack(unpack(state[: max(0, self.first - 64 * origin)], len(some)).T), origin
            )

    def steps(self, scratch: int) -> Iterator[Steps]:
        """What follows the triangular steps up to `stop`. It works in the words from `scratch` on."""
        pivot, solution = self._factors.pivot[: self._rank], scratch + self._panels
        yield self._syndrome(slice(self._rank), 64 * scratch + pivot)
        yield from self._forward_substitution(scratch)
        for panel, places in reversed(self._pivot_places()):
            strips = [strip[places] for strip in self._upper[panel // STRIP :]]
            later = np.hstack(strips)[:, panel % STRIP + 1 :]
            yield dense_steps(64 * solution + pivot[places], later, solution + panel + 1)
        yield sparse_steps(self.parity, np.arange(len(pivot) + 1), 64 * solution + pivot)
        yield triangular_steps(self._echelon, self.parity.min(), self.stop)

    @property
    def _panels(self) -> int:
        return STRIP * len(self._upper)

    @property
    def _rank(self) -> int:
        return int(self._factors.rank[self._panels])

    def _pivot_places(self) -> list[tuple[int, slice]]:
        rank = self._factors.rank
        return [(p, slice(rank[p], rank[p + 1])) for p in range(self._panels) if rank[p] < rank[p + 1]]

    def _syndrome(self, places: slice, targets: Counts) -> Steps:
        return gathered_steps(targets, self._spans[self._factors.order[places]], self._echelon)

    def _forward_substitution(self, scratch: int) -> Iterator[Steps]:
        """From each row's check in the first half of the scratch words, to L's solution in the second."""
        solution, lower = scratch + self._panels, self._factors.lower
        for panel, places in self._pivot_places():
            pivot = self._factors.pivot[places]
            yield dense_steps(64 * scratch + pivot, lower[:panel, places].T, solution)
            yield dense_steps(64 * solution + pivot, lower[panel, places, None], scratch + panel)


def _aligned_zeros(rows: int) -> Words:
    """Rows of a strip, each within one cache line."""
    return aligned(STRIP * rows, np.uint64).reshape(rows, STRIP)
