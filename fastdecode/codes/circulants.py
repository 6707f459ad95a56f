"""The circulant blocks of a quasi-cyclic matrix: finding them in a bare matrix, and expanding them.

A matrix is quasi-cyclic with block size Z if turning every block of Z rows and Z columns by one place
leaves it as it is. The members of a block are either neighbours, or interleaved with those of other
blocks, as in a tail-biting code and in the rows and parity columns of DVB-S2.
"""

import math
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from fastdecode.codes.matrix import ones_at
from fastdecode.codes.ones import Ones, Places, divisors
from fastdecode_native.arrays import Counts, Flags

_MOST_MISSING = 4


class Circulants(NamedTuple):
    """A matrix as a sum of shifted identity blocks, sorted by block row, block column and shift."""

    size: int
    block_rows: Counts
    block_columns: Counts
    shifts: Counts
    """Shift `s` puts the one of a block's row `k` in its column `(k + s) % size`."""
    row_order: Counts | None
    """Row `k` of block row `b` is the matrix's row `row_order[b * size + k]`. None for the natural order."""
    column_order: Counts | None
    missing: Counts
    """A row `(index of the circulant, k)` for each one that the matrix lacks."""


class _Axis(NamedTuple):
    """The rows or the columns of a matrix. Those in `[start, stop)` are interleaved."""

    length: int
    start: int = 0
    stop: int = 0

    def place(self, index: Counts, size: Any) -> tuple[Counts, Counts]:
        """The block of each index, and its place in the block."""
        block = index // size
        k = index - block * size
        if self.start == self.stop:
            return block, k
        inside, blocks = (self.start <= index) & (index < self.stop), (self.stop - self.start) // size
        turn = (index - self.start) // blocks
        among = self.start // size + index - self.start - turn * blocks
        return np.where(inside, among, block), np.where(inside, turn, k)

    def turned(self, index: Counts, size: Any, steps: Counts) -> Counts:
        """Where `index` goes when its block is turned by `steps`."""
        k = self.place(index, size)[1]
        stride = np.where((self.start <= index) & (index < self.stop), (self.stop - self.start) // size, 1)
        return index + ((k + steps) % size - k) * stride

    def order(self, size: int) -> Counts | None:
        """The indices block by block, unless that is their natural order."""
        if self.stop - self.start <= size:
            return None
        order = np.arange(self.length)
        order[self.start : self.stop] = order[self.start : self.stop].reshape(size, -1).T.ravel()
        return order


def expand(
    block_rows: Counts, block_columns: Counts, shifts: Counts, size: int, blocks: tuple[int, int]
) -> sp.csr_matrix:
    """The sum of these circulants, in a matrix of `blocks[0]` x `blocks[1]` blocks."""
    within = np.arange(size)
    rows = block_rows[:, None] * size + within
    columns = block_columns[:, None] * size + (within + shifts[:, None]) % size
    return ones_at(rows, columns, (blocks[0] * size, blocks[1] * size))


def find_circulants(H: Any, period: tuple[int, int] | None = None) -> Circulants | None:
    """The circulants of a CSR matrix, for the largest block size of at least 2 that fits.

    With the rows and columns of a `period`, the blocks are in natural order and fit into the period.
    """
    height, width = H.shape
    sizes = divisors(math.gcd(*(period or H.shape)))
    if not (H.nnz and len(sizes)):
        return None
    layouts = [(_Axis(height), _Axis(width))]
    if period is None:
        spans = [(0, width), (width - height, width), (0, height)][: 3 if height < width else 1]
        layouts += [(_Axis(height, 0, height), _Axis(width, *span)) for span in spans]
    ones, plausible = Ones(H), np.ones((len(sizes), len(layouts)), np.bool_)
    places = ones.sample()
    while True:
        for column, layout in zip(plausible.T, layouts, strict=True):
            column[column] = _plausible(ones, places, sizes[column], *layout)
        if not plausible.any():
            return None
        size, chosen = np.argwhere(plausible)[0]
        found = _circulants(ones, int(sizes[size]), *layouts[chosen])
        if isinstance(found, Circulants):
            return found
        plausible[size, chosen], places = False, found


def _may_lack(size: Any) -> Any:
    """How many ones a matrix may lack, such as the one that opens the ring of an accumulator."""
    return np.minimum(size // 4, _MOST_MISSING)


def _plausible(ones: Ones, places: Places, sizes: Counts, rows: _Axis, columns: _Axis) -> Flags:
    """For each size, whether the circulants through these places lack few enough ones, as far as seen.

    It rejects no size that fits. It takes enough single steps to reject one stray one, and two leaps.
    """
    each = sizes[:, None, None]
    steps = np.append(np.arange(_MOST_MISSING + 2), np.random.default_rng(0).integers(2**40, size=2))
    row, column = (
        rows.turned(places[0][:, None], each, steps),
        columns.turned(places[1][:, None], each, steps),
    )
    present = ones.hold(row, column)
    lacking = np.where(present.any(axis=2, keepdims=True) & ~present, row * columns.length + column, -1)
    lacking = np.sort(lacking.reshape(len(sizes), len(steps) * len(places[0])))
    return np.count_nonzero(np.diff(lacking, prepend=-1), axis=1) <= _may_lack(sizes)


def _circulants(ones: Ones, size: int, rows: _Axis, columns: _Axis) -> Circulants | Places:
    """The circulants, or else some places that speak against them."""
    keys, counts = [], []
    for piece in ones.pieces():
        (block_row, k), (block_column, shift) = rows.place(piece[0], size), columns.place(piece[1], size)
        shift -= k
        shift += size * (shift < 0)
        seen = np.unique(block_row * columns.length + block_column * size + shift, return_counts=True)
        keys.append(seen[0])
        counts.append(seen[1])
    distinct, owners = np.unique(np.concatenate(keys), return_inverse=True)
    filled = np.bincount(owners, np.concatenate(counts))
    block_rows, rest = np.divmod(distinct, columns.length)
    block_columns, shifts = np.divmod(rest, size)

    orders = rows.order(size), columns.order(size)
    short, within = np.flatnonzero(filled < size)[: _MOST_MISSING + 1, None], np.arange(size)
    row, column = (
        block_rows[short] * size + within,
        block_columns[short] * size + (within + shifts[short]) % size,
    )
    row, column = (
        at if order is None else order[at] for at, order in zip((row, column), orders, strict=True)
    )
    present = ones.hold(row, column)
    if len(distinct) * size - ones.count > _may_lack(size):
        # The rarer of a circulant's ones and zeros are the flaw.
        flawed = np.flatnonzero(present == (2 * filled[short] < size))[: 4 * _MOST_MISSING]
        return row.ravel()[flawed], column.ravel()[flawed]
    index, lacking = np.nonzero(~present)
    missing = np.column_stack([short[index, 0], lacking])
    return Circulants(size, block_rows, block_columns, shifts, *orders, missing)
