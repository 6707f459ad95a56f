"""Lifting a protograph by random permutations or circulants."""

import math
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from fastdecode import checks
from fastdecode.codes.matrix import MOST_BITS, listed, ones_at, same_shape
from fastdecode_native.arrays import Counts


class Lifting(NamedTuple):
    """A permutation matrix for each edge of a coupled protograph."""

    shape: tuple[int, int]
    """The rows and columns of the protograph."""
    delays: Counts
    block_rows: Counts
    block_columns: Counts
    permutations: Counts
    """Edge `e` has the one of its row `k` in its column `permutations[e, k]`."""

    def ones(self) -> tuple[Counts, Counts]:
        """The row and the column of each one, in the shape of `permutations`."""
        lift = self.permutations.shape[1]
        rows = self.block_rows[:, None] * lift + np.arange(lift)
        return rows, self.block_columns[:, None] * lift + self.permutations

    def stacked(self) -> sp.csr_matrix:
        """The components below each other, from the one of the edges without delay."""
        (rows, columns), (height, width) = self.ones(), np.multiply(self.shape, self.permutations.shape[1])
        shape = (self.delays.max(initial=0) + 1) * height, width
        return ones_at(rows + self.delays[:, None] * height, columns, shape)


def protograph_of(components: Any) -> Counts:
    """A caller's matrices of counts of edges, checked, as one array."""
    parts, bases = listed("components", components), []
    for d, part in enumerate(parts):
        name = f"components[{d}]"
        table: Any = part if sp.issparse(part) else checks.real_array(name, part)
        if table.ndim != 2 or not all(table.shape):
            raise ValueError(
                f"{name} must be a table with at least one row and column, got shape {table.shape}"
            )
        if len(parts) * math.prod(table.shape) > MOST_BITS:
            raise ValueError(
                f"components must hold at most {MOST_BITS} numbers, got {len(parts)} x {table.shape}"
            )
        bases.append(checks.integers(name, table.toarray() if sp.issparse(table) else table, 0, MOST_BITS))
    same_shape("components", bases)
    return np.array(bases)


def lifted(bases: Counts, lift: int, rng: np.random.Generator, circulant: bool) -> Lifting:
    """Give each entry of each matrix in `bases` that many disjoint permutations."""
    draw = _disjoint_shifts if circulant else _disjoint_permutations
    counts = bases[bases > 0]
    permutations = np.vstack([np.empty((0, lift), np.int64), *(draw(count, lift, rng) for count in counts)])
    delays, block_rows, block_columns = np.argwhere(bases).repeat(counts, axis=0).T
    return Lifting(bases.shape[1:], delays, block_rows, block_columns, permutations)


def _disjoint_shifts(count: int, size: int, rng: np.random.Generator) -> Counts:
    return (rng.choice(size, count, replace=False)[:, None] + np.arange(size)) % size


def _disjoint_permutations(count: int, size: int, rng: np.random.Generator) -> Counts:
    if 2 * count > size:  # too crowded for swaps to be sure to help: take rows of a Latin square
        shifts = rng.permutation(size)[:count, None]
        return rng.permutation(size)[(rng.permutation(size) + shifts) % size]
    chosen = np.empty((count, size), np.int64)
    for index, new in enumerate(chosen):
        new[:], earlier = rng.permutation(size), chosen[:index]
        for place in np.flatnonzero((earlier == new).any(axis=0)):
            while new[place] in earlier[:, place]:
                other = rng.integers(size)
                if new[place] not in earlier[:, other]:
                    new[[place, other]] = new[[other, place]]
    return chosen
