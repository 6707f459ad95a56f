"""Gaussian elimination from the right, which finds a code's parity bits and how to compute them.

A column in which some sum of rows ends is a parity bit; every other column carries a message bit.
So the message takes the earliest positions that can carry it, whatever the order of the rows, and
however the elimination goes about its work.

Most rows reach a triangular form with little fill-in. In a large code, those that do not are deferred
and solved as gaps. A gap takes the deferred rows of one stretch of the band, so the time stays linear
in the band's length.
"""

import mmap
from typing import Any

import numpy as np

from fastdecode.codes.gap import Gap
from fastdecode.codes.progress import Progress
from fastdecode.codes.steps import joined, sparse_steps, triangular_steps, unpack, words_for
from fastdecode_native.arrays import Counts, Flags
from fastdecode_native.echelon import Echelon, reduce_rows
from fastdecode_native.encode import Steps

SMALL_WORK = 30_000_000
"""A code that takes no more than this, beyond a little for each term, needs no gap."""
ROW_BUDGET = 256
"""In any other code, a row is deferred once so many terms were added to it."""
FEW_ROWS = 128
"""So many rows are cheaper to reduce one by one than as a gap."""
MOST_GAP_ROWS = 2**17
SPARE_CANDIDATES = 8192
_NO_BUDGET = 2**62


class Elimination:
    """The elimination of a CSR matrix with sorted indices, in its columns from `first` on.

    The bits before `first` count as given, and as satisfying all sums of rows that end among them.
    """

    def __init__(self, H: Any, first: int = 0) -> None:
        self._first, self._columns = first, int(H.shape[1])
        rows = sparse_steps(np.arange(H.shape[0]), H.indptr, H.indices)
        start, stop = np.zeros((2, self._columns), np.int64)
        self._echelon = Echelon(start, stop, rows.word, rows.mask)
        self._used, self._row = len(rows.word), np.zeros(words_for(self._columns), np.uint64)
        self._gaps: list[Gap] = []
        self._checked = np.zeros(self._columns, np.bool_)
        self._checked[H.indices] = True
        used = np.flatnonzero(np.diff(H.indptr))
        starts, ends = H.indices[H.indptr[used]], H.indices[H.indptr[used + 1] - 1]
        spans = _spans(rows)[np.argsort(-starts, kind="stable")]
        with Progress(len(spans)) as self._progress:
            if not self._reduce_all(spans):
                self._close_gaps(self._reduce(spans, ROW_BUDGET), int(np.median(ends - starts)))
        self.is_parity: Flags = self._echelon.stop > self._echelon.start
        for gap in self._gaps:
            self.is_parity[gap.parity] = True

    def steps(self, stop: int) -> tuple[Steps, int]:
        """The steps that set the parity bits before `stop`, and the number of words that they work in.

        Positions count from the word that holds `first`. Words that lie after `stop` must start as zeros.
        """
        gaps = [gap for gap in reversed(self._gaps) if gap.parity.min() < stop]
        stop = max([stop, *(gap.stop for gap in gaps)])
        parts, done, scratch = [], self._first, words_for(stop)
        for gap in gaps:
            parts += [triangular_steps(self._echelon, done, gap.stop), *gap.steps(scratch)]
            done, scratch = gap.stop, scratch + gap.scratch_words
        steps, origin = joined([*parts, triangular_steps(self._echelon, done, stop)]), self._first // 64
        steps.target[:] -= 64 * origin
        steps.word[:] -= origin
        return steps, scratch - origin

    def _reduce_all(self, spans: Counts) -> bool:
        """Try to do without gaps. If that turns out to be much work, undo it."""
        terms = self._used
        work_left = SMALL_WORK + 20 * terms
        while len(spans) and work_left > 0:
            done, work = self._reduce_some(spans, _NO_BUDGET, np.zeros(len(spans), np.bool_))
            spans, work_left = spans[done:], work_left - work
        if len(spans):
            self._echelon.start[:] = self._echelon.stop[:] = 0
            self._used = terms
        return not len(spans)

    def _reduce(self, spans: Counts, budget: int) -> Counts:
        """Add these rows to the echelon, and return those that were deferred."""
        deferred, done = np.zeros(len(spans), np.bool_), 0
        while done < len(spans):
            count, _ = self._reduce_some(spans[done:], budget, deferred[done:])
            self._progress.advance(count - int(deferred[done : done + count].sum()))
            done += count
        return spans[deferred]

    def _reduce_some(self, spans: Counts, budget: int, deferred: Flags) -> tuple[int, int]:
        self._make_room(len(self._row))
        done, self._used, work = reduce_rows(
            spans, self._first, budget, self._echelon, self._used, self._row, deferred
        )
        return done, work

    def _close_gaps(self, spans: Counts, band: int) -> None:
        """From the right, take the deferred rows that end within `band` columns of each other."""
        ends = self._ends(spans)
        while len(spans):
            near = ends >= ends.max() - band
            rows, stop = spans[near], int(ends.max()) + 1
            spans, ends = spans[~near], ends[~near]
            if len(rows) <= FEW_ROWS:
                self._reduce(rows, _NO_BUDGET)
                continue
            left = self._close_gap(rows, int(ends.max(initial=self._first - 1)) + 1, stop)
            spans, ends = np.vstack([spans, left]), np.append(ends, self._ends(left))

    def _close_gap(self, spans: Counts, first: int, stop: int) -> Counts:
        """Find pivots for these rows in the columns `[first, stop)`, and return what remains of them."""
        no_row_ends = self._echelon.stop[first:stop] == self._echelon.start[first:stop]
        free = np.flatnonzero(no_row_ends & self._checked[first:stop])
        candidates = first + free[::-1][: 3 * len(spans) + SPARE_CANDIDATES]
        first = int(candidates[-1]) if len(candidates) < len(free) else first
        _check_gap(len(spans), len(candidates))
        gap = Gap(self._echelon, spans, candidates, first, stop)
        gap.factor(FEW_ROWS, self._progress)
        if len(gap.parity):
            self._gaps.append(gap)
        left = np.empty((0, 2), np.int64)
        if gap.rows_left and gap.first > self._first:
            left = np.vstack([left, *map(self._keep, gap.remainder())])
            left = left[self._ends(left) >= self._first]
        self._progress.advance(gap.rows_left - len(left))
        return left

    def _keep(self, rows: Steps) -> Counts:
        """Put new rows among the echelon's terms."""
        self._make_room(len(rows.word))
        start, self._used = self._used, self._used + len(rows.word)
        self._echelon.word[start : self._used], self._echelon.mask[start : self._used] = rows.word, rows.mask
        return start + _spans(rows)

    def _make_room(self, terms: int) -> None:
        word, mask = self._echelon.word, self._echelon.mask
        if self._used + terms > len(word):
            room = (0, self._used + terms)
            self._echelon = self._echelon._replace(word=np.pad(word, room), mask=np.pad(mask, room))

    def _ends(self, spans: Counts) -> Counts:
        """The last column of each row."""
        last = spans[:, 1] - 1
        bits = unpack(self._echelon.mask[last, None], 64)
        return 64 * self._echelon.word[last].astype(np.int64) + 63 - bits[:, ::-1].argmax(axis=1)


def _check_gap(rows: int, columns: int) -> None:
    """Refuse a dense system before work on it starts, and not when memory runs out minutes later."""
    # The factor L, and then U and the encoder's steps, for which tracemalloc shows 4 bits an entry.
    size = rows * (columns + 4 * min(rows, columns)) // 8
    cause = f"above the limit of {MOST_GAP_ROWS}"
    if rows <= MOST_GAP_ROWS:
        try:
            return mmap.mmap(-1, max(size, 1)).close()  # only reserves the memory
        except (OSError, OverflowError):
            cause = f"whose {size / 1e9:.1f} GB are above this process's limit on memory"
    raise ValueError(
        f"the rank and the encoder of this code need a dense system of {rows} rows, {cause}; "
        "decoding and simulate(encode=False) need neither"
    )


def _spans(rows: Steps) -> Counts:
    """The first term of each row that has any, and the term after its last."""
    used = np.flatnonzero(np.diff(rows.start))
    return np.column_stack([rows.start[used], rows.start[used + 1]])
