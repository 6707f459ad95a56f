"""Gauss-Jordan elimination of a sparse matrix over GF(2), taking its columns in a given order.

The matrix itself is never touched. Only the row operations are kept, as a bit-packed transform, so
that a reduced column costs one XOR for each of its few ones.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from fastdecode_native.arrays import Indices, Words
from fastdecode_native.jit import inline, kernel

ONE = np.uint64(1)


class Basis(NamedTuple):
    """The workspace of an elimination, and its outcome."""

    transform: Words
    """Entry `r` is the image of the unit vector of row `r`, a packed set of rows."""
    pivot_column: Indices
    """For each row, the column that was reduced to its unit vector, or -1."""
    pivot_rows: Indices
    """The rows that have a pivot, in the order that they got it."""
    spare_columns: Indices
    """The columns that depend on earlier ones, in the order that they were met."""
    open_rows: Words
    """The packed set of rows with no pivot."""
    column: Words
    holders: Indices


def new_basis(rows: int, columns: int) -> Basis:
    """A workspace for matrices of up to this size. It takes `rows**2 / 8` bytes."""
    words = rows // 64 + 1
    return Basis(
        np.zeros((rows, words), np.uint64),
        np.zeros(rows, np.int32),
        np.zeros(rows, np.int32),
        np.zeros(columns, np.int32),
        np.zeros(words, np.uint64),
        np.zeros(words, np.uint64),
        np.zeros(rows, np.int32),
    )


@inline
def holds(words: Words, member: int) -> Any:
    """Whether a packed set holds this member."""
    return words[member >> 6] >> np.uint64(member & 63) & ONE != 0


@inline
def lowest(word: Any) -> Any:
    """The lowest member of one word of a packed set."""
    return np.int64(trailing_zeros(word))


@inline
def toggle(words: Words, member: int) -> None:
    words[member >> 6] ^= ONE << np.uint64(member & 63)


@inline
def reduce_column(basis: Basis, start: Indices, rows: Indices, column: int, words: int, out: Words) -> None:
    """The image of a column under the row operations so far."""
    for word in range(words):
        total = np.uint64(0)
        for edge in range(start[column], start[column + 1]):
            total ^= basis.transform[rows[edge], word]
        out[word] = total


@inline
def _update(basis: Basis, rank: int, pivot: int, words: int) -> None:
    """Add the reduced column to the images that hold its pivot. A row with no pivot maps to its unit vector.

    They are listed first, with no branch, since the processor cannot predict which they are.
    """
    transform, count = basis.transform, np.uint64(0)
    place, shift = np.uint64(pivot >> 6), np.uint64(pivot & 63)
    for index in range(np.uint64(rank)):
        row = basis.holders[count] = basis.pivot_rows[index]
        count += transform[np.uint32(row), place] >> shift & ONE
    for word in range(np.uint64(words)):
        change = basis.column[word]
        for index in range(count if change else np.uint64(0)):
            transform[np.uint32(basis.holders[index]), word] ^= change


@kernel
def eliminate(start: Indices, rows: Indices, height: int, order: Indices, basis: Basis) -> int:
    """Pivot on the first independent columns of `order`, and return the rank.

    Column `j` has its ones in `rows[start[j]:start[j + 1]]`, all below `height`. Columns that
    `order` leaves out take no part.
    """
    transform, column = basis.transform, basis.column
    words = height // 64 + 1
    basis.open_rows[:words] = 0
    for row in range(height):
        transform[row, :words] = 0
        toggle(transform[row], row)
        toggle(basis.open_rows, row)
        basis.pivot_column[row] = -1
    rank = 0
    for position, candidate in enumerate(order):
        pivot = -1
        if rank < height:
            reduce_column(basis, start, rows, candidate, words, column)
            for word in range(words):
                if column[word] & basis.open_rows[word]:
                    pivot = 64 * word + lowest(column[word] & basis.open_rows[word])
                    break
        if pivot < 0:
            basis.spare_columns[position - rank] = candidate
            continue
        toggle(column, pivot)
        toggle(basis.open_rows, pivot)
        basis.pivot_column[pivot], basis.pivot_rows[rank] = candidate, pivot
        rank += 1
        _update(basis, rank, pivot, words)
    return rank
