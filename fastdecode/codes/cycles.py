"""The girth of a code's Tanner graph, and the number of its shortest cycles."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from fastdecode.codes.circulants import Circulants
from fastdecode_native.arrays import Counts

if TYPE_CHECKING:
    from fastdecode.codes.code import Code
    from fastdecode.codes.convolutional import ConvolutionalCode

LONGEST = 24
"""Longer cycles are not looked for."""
MOST_WALKS = 300_000_000
_MOST_UNROLLED = 1 << 25
_WALKS_AT_ONCE = 1 << 21


class Cycles(NamedTuple):
    length: int
    """There is no shorter cycle."""
    number: int | None
    """How many have that length, which is then the girth. 0 if there is no cycle, None if not known."""

    @property
    def girth(self) -> float | None:
        """Infinite if there is no cycle, and None if it is not known."""
        return None if self.number is None else self.length if self.number else math.inf


def shortest_cycles(code: "Code | ConvolutionalCode") -> Cycles:
    """Those of a finite code, or those that each period adds to an endless one."""
    return _of_chain(code) if hasattr(code, "components") else _of_block(code)


def column_orbits(found: Circulants | None, columns: int) -> Counts:
    """A row for each block of columns that the circulants turn. Without any, each column is alone."""
    if found is None or len(found.missing):
        return np.arange(columns)[:, None]
    return (np.arange(columns) if found.column_order is None else found.column_order).reshape(-1, found.size)


def _of_block(code: Any) -> Cycles:
    orbits = column_orbits(code._circulants, code.n)
    return _count(code.H, orbits[:, 0], orbits.shape[1], LONGEST)


def _of_chain(code: Any) -> Cycles:
    orbits = column_orbits(code._circulants, code.columns)
    cycles = Cycles(4, None)
    for longest in 4, 8, 12, LONGEST:
        reach = longest // 4 * code.memory
        size = (2 * reach + 1 + code.memory) * max(code._by_column.nnz, code.rows, code.columns)
        if size > _MOST_UNROLLED:
            break
        roots = reach * code.columns + orbits[:, 0]
        cycles = _count(code.terminated((2 * reach + 1) * code.columns).H, roots, orbits.shape[1], longest)
        if cycles.length <= longest:
            break
    return cycles


def _count(H: Any, roots: Counts, copies: int, longest: int) -> Cycles:
    """The shortest cycles through the columns `roots`, each of which stands for `copies` columns.

    While there is no shorter cycle, any two walks of equal length from a bit to one node make a cycle.
    Each cycle is found from each of its bits.
    """
    to_columns = H.astype(np.int32)
    sides, walks_left = (to_columns.T.tocsr(), to_columns), MOST_WALKS
    for half in range(2, longest // 2 + 1):
        pairs = total = 0
        for walks in _walks(sides, roots, half):
            pairs += int((walks * (walks - 1)).sum()) // 2
            total += int(walks.sum())
            if total > walks_left:
                return Cycles(2 * half, None)
        if pairs or not total:
            return Cycles(2 * half, pairs * copies // half)
        walks_left -= total
    return Cycles(longest + 2, None)


def _walks(sides: tuple[Any, Any], roots: Counts, length: int) -> Iterator[Counts]:
    """For some roots at a time, the number of walks with no step back to each node that has any."""
    degrees = [np.diff(side.indptr) for side in sides]
    done, size = 0, 1
    while done < len(roots):
        some = roots[done : done + size]
        entries = np.ones(len(some), np.int32), some, np.arange(len(some) + 1)
        before, walks = sp.csr_matrix(entries, (len(some), len(degrees[0]))), sides[0][some]
        most = walks.nnz
        for step in range(1, length):
            before.data *= degrees[1 - step % 2][before.indices] - (step > 1)  # the ways to step back
            before, walks = walks, walks @ sides[step % 2] - before
            most = max(most, int(walks.data.sum()))
        yield walks.data.astype(np.int64)
        done += size
        size = max(1, min(4 * size, size * _WALKS_AT_ONCE // max(1, most)))
