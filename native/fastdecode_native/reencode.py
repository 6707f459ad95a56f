"""Ordered-statistics re-encoding (Fossorier and Lin): a cheap error pattern with a given syndrome."""

from typing import NamedTuple

import numpy as np

from fastdecode_native.arrays import Bits, Doubles, Indices, Words
from fastdecode_native.elimination import ONE, Basis, eliminate, holds, lowest, new_basis, reduce_column
from fastdecode_native.jit import inline, kernel
from fastdecode_native.vector import count_ones


class Reencoder(NamedTuple):
    """The workspace of `reencode`."""

    basis: Basis
    reduced: Words
    """The reduced spare columns, after an empty one that stands for no column."""
    syndrome: Words
    pivot_cost: Doubles


def new_reencoder(rows: int, columns: int) -> Reencoder:
    """A workspace for matrices of up to this size. It takes `rows * (rows + columns) / 8` bytes."""
    basis = new_basis(rows, columns)
    words = len(basis.column)
    return Reencoder(
        basis, np.zeros((columns + 1, words), np.uint64), np.zeros(words, np.uint64), np.zeros(rows)
    )


@inline
def add_pivots(work: Reencoder, first: int, second: int, words: int, total: float, best: float) -> float:
    """Add the pivots that two spare columns call for; give up once the sum reaches `best`."""
    for word in range(words):
        members = work.syndrome[word] ^ work.reduced[first, word] ^ work.reduced[second, word]
        while members and total < best:
            total += work.pivot_cost[64 * word + lowest(members)]
            members &= members - ONE
    return total


@inline
def _count_pivots(work: Reencoder, first: int, second: int, words: int) -> int:
    count = 0
    for word in range(words):
        count += count_ones(
            np.int64(work.syndrome[word] ^ work.reduced[first, word] ^ work.reduced[second, word])
        )
    return count


@inline
def toggle_spare(work: Reencoder, spare: int, words: int) -> None:
    """Take a spare column into the pattern, or out of it. They count from 1."""
    for word in range(words):
        work.syndrome[word] ^= work.reduced[spare, word]


@inline
def write_pivots(work: Reencoder, height: int, error: Bits) -> None:
    """The pivot columns that the spare columns taken so far call for, and no others."""
    error[:] = 0
    for row in range(height):
        if holds(work.syndrome, row):
            error[work.basis.pivot_column[row]] = 1


@kernel
def reduce_system(
    start: Indices, rows: Indices, syndrome: Bits, cost: Doubles, order: Indices, work: Reencoder
) -> int:
    """Eliminate, and return the number of spare columns, or -1 if there is no solution.

    The rows that stand in the way of one are then those in both `work.syndrome` and `basis.open_rows`.
    """
    basis, height = work.basis, len(syndrome)
    words = height // 64 + 1
    spares = len(order) - eliminate(start, rows, height, order, basis)
    work.syndrome[:words] = 0
    for row in range(height):
        if basis.pivot_column[row] >= 0:
            work.pivot_cost[row] = cost[basis.pivot_column[row]]
        if syndrome[row]:
            for word in range(words):
                work.syndrome[word] ^= basis.transform[row, word]
    for word in range(words):
        if work.syndrome[word] & basis.open_rows[word]:
            return -1
    for spare in range(spares):
        reduce_column(basis, start, rows, basis.spare_columns[spare], words, work.reduced[spare + 1])
    return spares


@kernel
def reencode(
    start: Indices,
    rows: Indices,
    syndrome: Bits,
    cost: Doubles,
    order: Indices,
    pairs: int,
    best: float,
    error: Bits,
    work: Reencoder,
) -> float:
    """Look for an error pattern with this syndrome that costs less than `best`.

    Column `j` has its ones in `rows[start[j]:start[j + 1]]` and costs `cost[j]`, not negative.
    `order` lists the columns that may be in error, likeliest first. The first independent ones are
    solved for, with no other column, with each single one, and with each two of the first `pairs`.

    Returns the lowest cost, with its pattern in `error`; or `best`, with `error` as it was. From an
    infinite `best` and finite costs, that happens only if these columns have no solution at all.
    """
    spare_columns, words = work.basis.spare_columns, len(syndrome) // 64 + 1
    best_first = best_second = -1
    cheapest = np.inf
    for column in order:
        cheapest = min(cheapest, cost[column])
    for first in range(reduce_system(start, rows, syndrome, cost, order, work) + 1):
        first_cost = cost[spare_columns[first - 1]] if first else 0.0
        for second in range(first if 0 < first <= pairs else 1):
            total = first_cost + (cost[spare_columns[second - 1]] if second else 0.0)
            if total + cheapest * _count_pivots(work, first, second, words) > best:
                continue
            total = add_pivots(work, first, second, words, total, best)
            if total < best:
                best, best_first, best_second = total, first, second
    if best_first >= 0:
        toggle_spare(work, best_first, words)
        toggle_spare(work, best_second, words)
        write_pivots(work, len(syndrome), error)
        for spare in (best_first, best_second):
            if spare:
                error[spare_columns[spare - 1]] = 1
    return best


@kernel
def find_margins(
    cost: Doubles, error: Bits, columns: int, height: int, work: Reencoder, margins: Doubles
) -> None:
    """After `reencode` on so many columns: for each bit, the least extra cost of changing it in `error`.

    Only the words of single spare columns are tried.
    """
    pivot_column = work.basis.pivot_column
    for column in range(len(margins)):
        margins[column] = np.inf
    rank = 0
    for row in range(height):
        rank += pivot_column[row] >= 0
    for spare, column in enumerate(work.basis.spare_columns[: columns - rank]):
        extra = -cost[column] if error[column] else cost[column]
        for noting in (False, True):
            for word in range(height // 64 + 1):
                members = work.reduced[spare + 1, word]
                while members:
                    pivot = pivot_column[64 * word + lowest(members)]
                    if noting:
                        margins[pivot] = min(margins[pivot], extra)
                    else:
                        extra += -cost[pivot] if error[pivot] else cost[pivot]
                    members &= members - ONE
        margins[column] = extra
