"""A caller's tables of shifts and of powers of D, and the matrices that they stand for.

A cell holds a number, -1 for none, or a list of numbers. A chain's components come out stacked, H0 on top.
"""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp

from fastdecode import checks
from fastdecode.codes.circulants import expand
from fastdecode.codes.matrix import MOST_BITS, MOST_MEMORY, check_size, same_shape
from fastdecode_native.arrays import Counts

_MOST_PARALLEL, _MOST_UNIFORM = 3, 8
"""Published protographs have up to three parallel edges, or more of one or two sizes, as in [[4, 4]]."""


def expand_table(table: Any, lift: int) -> sp.csr_matrix:
    """The matrix of one table of shifts."""
    return _stacked("table", 0, _shifts("table", table, lift), lift)


def expand_tables(tables: Sequence[Any], lift: int) -> tuple[sp.csr_matrix, int]:
    """The components of which each has a table of shifts, and the rows of each."""
    parts = [_shifts(f"components[{d}]", table, lift) for d, table in enumerate(tables)]
    same_shape("components", [shifts[..., 0] for shifts in parts])
    delays = np.arange(len(parts)).repeat([shifts.shape[2] for shifts in parts])
    return _stacked("components", delays, np.dstack(parts), lift), len(parts[0]) * lift


def expand_partition(shifts: Any, partition: Any, lift: int) -> tuple[sp.csr_matrix, int]:
    """The components over which `partition` spreads one table of shifts, and the rows of each."""
    shifts = _shifts("shifts", shifts, lift)
    return _stacked("shifts", delays_of(shifts, partition), shifts, lift), len(shifts) * lift


def expand_powers(exponents: Any) -> tuple[sp.csr_matrix, int]:
    """The components of a matrix of polynomials, and the rows of each."""
    powers = _delays("exponents", exponents)
    _refuse_repeats("exponents", "power", powers, powers)
    return _stacked("exponents", powers, np.minimum(powers, 0), 1, blamed="exponents"), len(powers)


def delays_of(shifts: Counts, partition: Any) -> Counts:
    """The component of each shift. A cell of `partition` names one for all its shifts, or one for each."""
    delays = _delays("partition", partition)
    if delays.shape[:2] != shifts.shape[:2]:
        raise ValueError(
            f"partition must have the shape of shifts, {shifts.shape[:2]}, got {delays.shape[:2]}"
        )
    given, needed = (delays >= 0).sum(axis=2), (shifts >= 0).sum(axis=2)
    if len(wrong := np.argwhere((needed > 0) & (given != 1) & (given != needed))):
        row, column = wrong[0]
        raise ValueError(
            "partition must name one component for the shifts of a cell, or one for each, "
            f"got {given[row, column]} for {needed[row, column]} at row {row}, column {column}"
        )
    each = np.where(given == 1, delays.max(axis=2), -1)[..., None].repeat(shifts.shape[2], axis=2)
    several = ((given > 1) & (needed > 0))[..., None]
    each[several & (shifts >= 0)] = delays[several & (delays >= 0)]
    return each


def lifted_columns(blocks: Any, lift: int) -> Counts:
    """All the columns of these block columns."""
    return (np.array(blocks, np.int64)[:, None] * lift + np.arange(lift)).ravel()


def look_like_counts(cells: Counts, lift: int) -> bool:
    """Whether shifts seem to count edges: they are all 0 or 1, or so small that they close 4-cycles."""
    most, table = cells.max(), cells[..., 0]
    if cells.min() < 0 or not 1 <= most <= min(_MOST_PARALLEL, lift - 2):
        return False
    return bool(most == 1 or (len(table) > 1 and len(set(table[0] - table[-1])) < table.shape[1]))


def look_like_shifts(counts: Counts) -> bool:
    """Whether counts of edges are too large or too varied for a protograph."""
    return bool(counts.max() > (_MOST_PARALLEL if len(np.unique(counts[counts > 0])) > 2 else _MOST_UNIFORM))


def _shifts(name: str, table: Any, lift: int) -> Counts:
    rule = f"shifts from 0 to lift - 1 = {lift - 1}, or -1 for a zero block"
    return _cells(name, table, "a list of rows of shifts", lift - 1, rule)


def _delays(name: str, table: Any) -> Counts:
    rule = f"integers from -1 to {MOST_MEMORY}, the limit on the memory"
    return _cells(name, table, "a table with rows and columns", MOST_MEMORY, rule)


def _cells(name: str, table: Any, form: str, most: int, rule: str) -> Counts:
    """The table with a third axis for the numbers of a cell, filled up with -1."""
    if sp.issparse(table) or (isinstance(table, np.ndarray) and table.dtype != object):
        _check_count(name, table.shape)
        table = table.toarray() if sp.issparse(table) else table
    elif not hasattr(table, "__array__") or np.asarray(table).dtype == object:
        try:
            table = _padded(name, table if isinstance(table, Sequence | np.ndarray) else list(table))
        except TypeError:
            raise ValueError(f"{name} must be {form}, got {table!r:.40}") from None
    cells = checks.real_array(name, table)
    if cells.ndim not in (2, 3) or not all(cells.shape) or cells.dtype == np.bool_:
        raise ValueError(
            f"{name} must have rows and columns of integers, got shape {cells.shape} and dtype {cells.dtype}"
        )
    cells = np.atleast_3d(cells).astype(np.float64)
    if len(wrong := np.argwhere((cells < -1) | (cells > most) | (cells != np.floor(cells)))):
        row, column, _ = at = tuple(wrong[0])
        raise ValueError(f"{name} must hold {rule}, got {cells[at]:.15g} at row {row}, column {column}")
    return cells.astype(np.int64)


def _padded(name: str, table: Any) -> list[Any]:
    table = [row if hasattr(row, "__len__") else list(row) for row in table]
    shape = len(table), max(map(len, table), default=0)
    _check_count(name, shape)
    cells: Any = [[cell if np.iterable(cell) else [cell] for cell in row] for row in table]
    depth = max([1, *map(len, itertools.chain.from_iterable(cells))])
    _check_count(name, (*shape, depth))
    return [[[*cell, *[-1] * (depth - len(cell))] for cell in row] for row in cells]


def _check_count(name: str, shape: tuple[int, ...]) -> None:
    if math.prod(shape) > MOST_BITS:
        raise ValueError(f"{name} must hold at most {MOST_BITS} numbers, got {' x '.join(map(str, shape))}")


def _refuse_repeats(name: str, what: str, keys: Counts, shown: Counts) -> None:
    order = np.argsort(keys)
    keys, shown = np.take_along_axis(keys, order, 2), np.take_along_axis(shown, order, 2)
    if len(repeated := np.argwhere((np.diff(keys) == 0) & (keys[..., 1:] >= 0))):
        row, column, _ = at = tuple(repeated[0])
        raise ValueError(
            f"{name} must not repeat a {what} in a cell, since the two would cancel, "
            f"got {shown[at]} twice at row {row}, column {column}"
        )


def _stacked(name: str, delays: Any, shifts: Counts, lift: int, blamed: str = "lift") -> sp.csr_matrix:
    """Each of the `shifts` lies in the component that `delays` names."""
    (height, width), (rows, columns, _), used = shifts.shape[:2], np.nonzero(shifts >= 0), shifts >= 0
    delays = np.broadcast_to(delays, shifts.shape)
    memory = int(delays[used].max(initial=0))
    shape = (memory + 1) * height * lift, width * lift
    check_size(blamed, lift if blamed == "lift" else memory, shape, len(rows) * lift)
    _refuse_repeats(name, "shift", np.where(used, delays * lift + shifts, -1), shifts)
    return expand(delays[used] * height + rows, columns, shifts[used], lift, ((memory + 1) * height, width))
