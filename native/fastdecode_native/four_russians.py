"""LU factorisation of a dense matrix over GF(2), by the Method of Four Russians.

The matrix arrives from the left in strips of `STRIP` words a row, so its width need not be known. Each
word of a strip is a panel of 64 columns, whose pivots are its first independent columns. A panel's
pivot rows are combined into the identity on those columns, so a later row's bits in those columns
say which pivot rows it must add. Their sums are looked up in tables, a few bits at a time.
"""

from typing import NamedTuple

import numpy as np

from fastdecode_native.arrays import Counts, Words
from fastdecode_native.elimination import ONE, lowest
from fastdecode_native.jit import inline, kernel
from fastdecode_native.vector import load_lanes, splat, store

STRIP = 8
_BITS = 6
_TABLES = -(-64 // _BITS)
TABLE_ROWS = _TABLES << _BITS


class Factors(NamedTuple):
    """The row operations so far. Rows are swapped so that those with a pivot come first."""

    order: Counts
    """The row of the matrix that stands in each place."""
    pivot: Counts
    """The pivot column of each place."""
    rank: Counts
    """The places `rank[p]:rank[p + 1]` have their pivots in panel `p`."""
    lower: Words
    """The factor L. `lower[p, place]` is a set of panel `p`'s pivot rows, with a bit for each pivot column.

    For a place in the panel, they are the rows that were combined into it. For a later place, they are the
    combined rows that it adds."""


@inline
def _find_pivots(strip: Words, panel: int, factors: Factors, basis: Words) -> None:
    """Choose a panel's pivot rows, swap them to the front of the rows left, and record the panel's L."""
    order, pivot, rank, lower = factors
    lane, place = panel % STRIP, rank[panel]
    taken = present = np.uint64(0)
    for row in range(place, len(strip)):
        present |= strip[row, lane]
    for row in range(place, len(strip)):
        if taken == present:
            break
        word, sources, known = strip[row, lane], np.uint64(0), strip[row, lane] & taken
        while known:
            word, sources = word ^ basis[0, lowest(known)], sources ^ basis[1, lowest(known)]
            known &= known - ONE
        if word:
            column = lowest(word)
            bit = ONE << np.uint64(column)
            for other in range(64):
                if basis[0, other] & bit:
                    basis[0, other] ^= word
                    basis[1, other] ^= sources | bit
            basis[0, column], basis[1, column], pivot[place] = word, sources | bit, 64 * panel + column
            order[row], order[place] = order[place], order[row]
            for index in range(STRIP):
                strip[row, index], strip[place, index] = strip[place, index], strip[row, index]
            for index in range(panel):
                lower[index, row], lower[index, place] = lower[index, place], lower[index, row]
            taken, place = taken | bit, place + 1
    rank[panel + 1] = place
    for row in range(rank[panel], len(strip)):
        lower[panel, row] = basis[1, pivot[row] & 63] if row < place else strip[row, lane] & taken


@inline
def _entry(column: int) -> int:
    """Where the tables hold the pivot row of this column by itself."""
    return STRIP * ((column // _BITS << _BITS) + (1 << column % _BITS))


@inline
def _apply_panel(strip: Words, panel: int, factors: Factors, tables: Words) -> None:
    """Repeat a panel's row operations on a strip: combine its pivot rows, then add them to the later rows."""
    first, stop, lower = factors.rank[panel], factors.rank[panel + 1], factors.lower[panel]
    zero = splat(0, load_lanes(strip, 0, STRIP))
    for place in range(first, stop):
        store(tables, _entry(factors.pivot[place] & 63), load_lanes(strip, STRIP * place, STRIP))
    for place in range(first, stop):
        total, sources = zero, lower[place]
        while sources:
            total ^= load_lanes(tables, _entry(lowest(sources)), STRIP)
            sources &= sources - ONE
        store(strip, STRIP * place, total)
    for place in range(first, stop):
        store(tables, _entry(factors.pivot[place] & 63), load_lanes(strip, STRIP * place, STRIP))
    for table in range(0, TABLE_ROWS, 1 << _BITS):
        for index in range(3, 1 << _BITS):
            single = load_lanes(tables, STRIP * (table + (index & -index)), STRIP)
            rest = load_lanes(tables, STRIP * (table + (index & index - 1)), STRIP)
            store(tables, STRIP * (table + index), single ^ rest)
    for place in range(stop, len(strip)):
        total, sources = load_lanes(strip, STRIP * place, STRIP), int(np.int64(lower[np.uint64(place)]))
        for table in range(_TABLES):
            index = sources >> _BITS * table & (1 << min(_BITS, 64 - _BITS * table)) - 1
            total ^= load_lanes(tables, STRIP * ((table << _BITS) + index), STRIP)
        store(strip, STRIP * place, total)


@kernel
def add_strip(strip: Words, panels: int, factors: Factors, tables: Words, basis: Words) -> None:
    """Factor the strip that follows so many panels. Its rows come in `factors.order`, and become U.

    `tables` has `TABLE_ROWS` rows like the strip's, and starts as zeros. `basis` has two rows of 64.
    """
    for panel in range(panels + STRIP):
        if panel >= panels:
            basis[:] = 0
            _find_pivots(strip, panel, factors, basis)
        if factors.rank[panel] < factors.rank[panel + 1]:
            _apply_panel(strip, panel, factors, tables)
