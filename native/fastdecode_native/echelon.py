"""Row echelon form of a sparse matrix over GF(2), from the right, in time linear in a band's length.

Rows are taken by falling first column, so a row only ever meets rows that start no earlier than it
does, and its span can only shrink. Rows are packed 64 columns to a word, and only their non-zero
words are kept: a matrix that is already triangular stays as sparse as it was.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros

from fastdecode_native.arrays import Counts, Indices, Words
from fastdecode_native.jit import kernel

WORK_PER_CALL = 50_000_000


class Echelon(NamedTuple):
    """The row that ends in column `c` is the terms `start[c]:stop[c]`; it is empty if none does."""

    start: Counts
    stop: Counts
    word: Indices
    mask: Words


@kernel
def reduce_rows(
    row_start: Counts, row_columns: Counts, order: Counts, echelon: Echelon, used: int, row: Words
) -> tuple[int, int]:
    """Add the non-empty rows `order` until the work of one call is done or the terms have no more room.

    `row` is a workspace of zeros. Returns the number of rows added and of terms in use.
    """
    start, stop, word, mask = echelon
    done = work = 0
    while done < len(order) and used + len(row) <= len(word) and work < WORK_PER_CALL:
        columns = row_columns[row_start[order[done]] : row_start[order[done] + 1]]
        for column in columns:
            row[column >> 6] |= np.uint64(1) << np.uint64(column & 63)
        low, top = columns[0] >> 6, columns[-1] >> 6
        work += top - low + 1
        while top >= low:
            if row[top] == 0:
                top -= 1
                continue
            last = 64 * top + 63 - int(np.int64(leading_zeros(row[top])))
            if start[last] == stop[last]:
                start[last] = used
                for index in range(low, top + 1):
                    word[used], mask[used] = index, row[index]
                    used += row[index] != 0
                    row[index] = 0
                stop[last] = used
                break
            for term in range(np.uint64(start[last]), np.uint64(stop[last])):
                row[np.uint32(word[term])] ^= mask[term]
            work += stop[last] - start[last] + 8
        done += 1
    return done, used
