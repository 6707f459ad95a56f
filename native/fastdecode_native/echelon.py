"""Row echelon form of a sparse matrix over GF(2), from the right, in time linear in a band's length.

Rows are packed 64 columns to a word, and only their non-zero words, the terms, are kept: a matrix that
is already triangular stays as sparse as it was. The rows are taken in descending order of their first
column. A row is then reduced only by rows that start no earlier than it does, so its span can only shrink.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros

from fastdecode_native.arrays import Counts, Flags, Indices, Words
from fastdecode_native.jit import inline, kernel

WORK_PER_CALL = 10_000_000


class Echelon(NamedTuple):
    """The row that ends in column `c` is the terms `start[c]:stop[c]`; it is empty if none does."""

    start: Counts
    stop: Counts
    word: Indices
    mask: Words


@inline
def _last_column(word: Any, mask: np.uint64) -> int:
    return 64 * word + 63 - int(np.int64(leading_zeros(mask)))


@inline
def _add(echelon: Echelon, start: int, stop: int, row: Words) -> None:
    for term in range(np.uint64(start), np.uint64(stop)):
        row[np.uint32(echelon.word[term])] ^= echelon.mask[term]


@kernel
def pack_rows(start: Counts, columns: Indices, term_start: Counts, word: Indices, mask: Words) -> None:
    """Turn rows of ascending columns into terms. `mask` starts as zeros, with room for a term a column."""
    term = -1
    for row in range(len(start) - 1):
        previous = -1
        for column in columns[start[row] : start[row + 1]]:
            term += column >> 6 != previous
            word[term] = previous = column >> 6
            mask[term] |= np.uint64(1) << np.uint64(column & 63)
        term_start[row + 1] = term + 1


@kernel
def reduce_rows(
    spans: Counts, first: int, budget: int, echelon: Echelon, used: int, row: Words, deferred: Flags
) -> tuple[int, int, int]:
    """Add rows to the echelon until the work of one call is done or its terms have no more room.

    Row `i` is the terms `spans[i, 0]:spans[i, 1]`, which are not empty. It is dropped if it comes to
    end before the column `first`, and marked as `deferred` if it would take more than `budget` terms
    of other rows. `row` is a workspace of zeros. Returns the rows done, the terms in use and the work.
    """
    start, stop, word, mask = echelon
    done = work = 0
    while done < len(spans) and used + len(row) <= len(word) and work < WORK_PER_CALL:
        begin, end = spans[done, 0], spans[done, 1]
        low, top = np.int64(word[begin]), np.int64(word[end - 1])
        last, spent = _last_column(top, mask[end - 1]), 0
        if last >= first and start[last] == stop[last]:
            start[last], stop[last] = begin, end
        elif last >= first:
            _add(echelon, begin, end, row)
            while last >= first and start[last] != stop[last] and spent <= budget:
                _add(echelon, start[last], stop[last], row)
                spent += stop[last] - start[last]
                low = min(low, word[start[last]])
                while top > low and row[top] == 0:
                    top -= 1
                last = _last_column(top, row[top]) if row[top] else -1
            if last >= first and spent > budget:
                deferred[done] = True
            elif last >= first:
                start[last] = used
                for index in range(np.uint64(low), np.uint64(top + 1)):
                    word[used], mask[used] = index, row[index]
                    used += row[index] != 0
                stop[last] = used
            row[low : top + 1] = 0
            work += spent + (word[end - 1] - low) // 4
        done += 1
    return done, used, work
