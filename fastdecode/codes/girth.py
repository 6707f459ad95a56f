"""Changing a lifting until its endless graph has no cycle shorter than a given girth."""

from typing import Any, Literal

import numpy as np

from fastdecode import checks
from fastdecode.codes.lifting import Lifting
from fastdecode.codes.matrix import above_staircase
from fastdecode_native.arrays import Counts
from fastdecode_native.girth import WORK, CycleSearch, LiftedGraph, remove_cycles

Kind = Literal["circulants", "permutations", "staircase"]

MOST_GIRTH = 64
SEARCH_WORK = 500_000_000
"""The nodes that a search may visit, besides `_WORK_PER_EDGE`. It counts work so that a seed repeats."""
_WORK_PER_EDGE = 5000
_MOST_WALKS = 1 << 20
_REMEDIES = {
    "circulants": "a larger lift, a smaller girth, or circulant=False, since circulants limit the girth",
    "permutations": "a larger lift or a smaller girth",
    "staircase": "more rows or a smaller girth",
}


def with_girth(lifting: Lifting, girth: Any, kind: Kind, rng: np.random.Generator) -> Lifting:
    """A lifting of the same kind with no shorter cycle. A staircase is one that `from_base` will cut."""
    if girth is None:
        return lifting
    girth = _checked(girth)
    if not lifting.permutations.size:
        return lifting
    if kind == "circulants":
        _refuse_inevitable_cycles(lifting, girth)
    graph, lift = _graph(lifting, kind), lifting.permutations.shape[1]
    _search(graph, girth, rng, f"blocks of size {lift}", _REMEDIES[kind])
    if kind == "circulants":
        return lifting._replace(permutations=(np.arange(lift) - graph.shift[:, None]) % lift)
    return lifting._replace(permutations=((graph.column - graph.rows) % lift).reshape(-1, lift))


def rewired(row: Counts, column: Counts, run: int, girth: Any, rng: np.random.Generator) -> Counts:
    """New columns for the edges of a finite graph, with no shorter cycle and so no parallel edges.

    Edges exchange their columns within runs of `run`, so every node keeps its degree.
    """
    rows, columns, none = int(row.max()) + 1, int(column.max()) + 1, np.zeros_like(row)
    start, edges = _edges_by_node(row, column, rows, columns)
    graph = LiftedGraph(rows, columns, 1, run, False, start, edges, row, rows + column, none, none)
    _search(graph, _checked(girth), rng, f"{columns} bits", _REMEDIES["permutations"])
    return graph.column - rows


def _checked(girth: Any) -> int:
    if checks.integer("girth", girth, 4, MOST_GIRTH) % 2:
        raise ValueError(f"girth must be even, as every cycle of a Tanner graph is, got {girth}")
    return int(girth)


def _search(graph: LiftedGraph, girth: int, rng: np.random.Generator, size: str, remedy: str) -> None:
    work = _workspace(graph, girth // 2 - 1)
    while not remove_cycles(graph, girth // 2 - 1, work, rng.random((4096, 2))):
        if work.state[WORK] > SEARCH_WORK + _WORK_PER_EDGE * len(graph.row):
            raise ValueError(
                f"girth must be within reach of a bounded search, got {girth}: with {size} "
                f"it found no such code, and there may be none; try {remedy}"
            )


def _edges_by_node(row: Counts, column: Counts, rows: int, columns: int) -> tuple[Counts, Counts]:
    nodes = np.append(row, rows + column)
    start = np.append(0, np.bincount(nodes, minlength=rows + columns).cumsum())
    return start, np.argsort(nodes, kind="stable") % len(row)


def _refuse_inevitable_cycles(lifting: Lifting, girth: int) -> None:
    """Shifts and delays commute, so parallel edges close some walks whatever the shifts are."""
    edges = np.zeros(lifting.shape, np.int64)
    np.add.at(edges, (lifting.block_rows, lifting.block_columns), 1)
    if edges.max() >= 3:
        most, cause = 6, "an entry of 3 or more"
    elif max((edges == 2).sum(axis=0).max(), (edges == 2).sum(axis=1).max()) >= 2:
        most, cause = 8, "two entries of 2 in one row or column"
    else:
        return
    if girth > most:
        raise ValueError(
            f"girth must be at most {most} with circulants where the sum of the components has {cause}, "
            f"got {girth}; spread the edges over a protograph with more rows, or pass circulant=False"
        )


def _graph(lifting: Lifting, kind: Kind) -> LiftedGraph:
    lift = lifting.permutations.shape[1]
    if kind == "circulants":
        (rows, columns), circulant, permutation = lifting.shape, lift, 1
        row, column, shift = (
            lifting.block_rows.copy(),
            lifting.block_columns,
            -lifting.permutations[:, 0] % lift,
        )
    else:
        (rows, columns), circulant, permutation = (lift * side for side in lifting.shape), 1, lift
        row, column = (index.ravel() for index in lifting.ones())
        shift = np.zeros_like(row)
    delay: Counts = lifting.delays.repeat(permutation)
    if kind == "staircase":
        delay = above_staircase(row, column, (rows, columns)).astype(np.int64)
    start, edges = _edges_by_node(row, column, rows, columns)
    return LiftedGraph(
        rows,
        columns,
        circulant,
        permutation,
        kind == "staircase",
        start,
        edges,
        row,
        rows + column,
        delay,
        shift,
    )


def _workspace(graph: LiftedGraph, depth: int) -> CycleSearch:
    """Room for the walks of the densest graph with these degrees, within a limit."""
    degrees = np.diff(graph.start)
    a, b = int(degrees[: graph.rows].max()), int(degrees[graph.rows :].max())
    walks = min(_MOST_WALKS, (depth + 2) * max(a, b) ** (depth % 2) * (a * b) ** (depth // 2))
    return CycleSearch(
        np.zeros((walks, 4), np.int64),
        np.zeros((2 << walks.bit_length(), 3), np.int64),
        np.zeros(5, np.int64),
    )
