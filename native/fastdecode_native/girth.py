"""A local search that rids an endless lifted graph of its short cycles.

The graph is given by one period's edges, or with circulants by one edge for each circulant. A node of
the whole graph is a node of this one, a time and a place in its circulant; an edge's delay and shift
are added to those on the way from its column to its row.
"""

from typing import NamedTuple

from fastdecode_native.arrays import Counts, Doubles
from fastdecode_native.jit import inline, kernel

WORK_PER_CALL = 10_000_000
EDGE, CLEAN, TRIES, WORK, STAMP = range(5)
"""The search's state: the edge in turn, the edges in a row that were on no short cycle, the moves that
were tried on this one, the nodes visited so far, and the mark of the table's current entries."""

_MOST_TRIES = 8
"""An edge gives up its turn after so many moves, since moving another edge of its cycle may be easier."""
_UPHILL = 0.02
"""The chance that a move may add a cycle, which lets the search leave a local minimum."""
_TOO_MANY = 1 << 40
"""It stands in for the count of cycles where the walks do not fit in the workspace."""


class LiftedGraph(NamedTuple):
    """Rows and columns are numbered together as nodes, the rows first."""

    rows: int
    columns: int
    circulant: int
    """The size of the circulants, or 1."""
    permutation: int
    """Without circulants, each run of so many edges is a permutation matrix."""
    staircase: bool
    """Whether an edge's delay follows from its place: 1 above the staircase, and 0 on or below it."""
    start: Counts
    """Node `i` has the edges `edges[start[i]:start[i + 1]]`."""
    edges: Counts
    row: Counts
    column: Counts
    delay: Counts
    shift: Counts


class CycleSearch(NamedTuple):
    walks: Counts
    """A row for each walk: the node, time and place that it ends in, and its last edge."""
    table: Counts
    """A hash table whose size is a power of two, above the number of walks: stamp, key and count."""
    state: Counts


@inline
def _walk(graph: LiftedGraph, edge: int, from_row: bool, depth: int, walks: Counts) -> int:
    """List the walks of up to `depth` steps that lead away from an edge. Returns -1 if they do not fit."""
    walks[0, 0] = graph.row[edge] if from_row else graph.column[edge]
    walks[0, 1], walks[0, 2] = graph.delay[edge] * from_row, graph.shift[edge] * from_row
    walks[0, 3], done, count = edge, 0, 1
    for _ in range(depth):
        first, done = done, count
        ends, sign = (graph.column, -1) if from_row else (graph.row, 1)
        for walk in range(first, done):
            node = walks[walk, 0]
            if count + graph.start[node + 1] - graph.start[node] > len(walks):
                return -1
            for slot in range(graph.start[node], graph.start[node + 1]):
                step = graph.edges[slot]
                place = walks[walk, 2] + sign * graph.shift[step]
                walks[count, 0], walks[count, 1] = ends[step], walks[walk, 1] + sign * graph.delay[step]
                walks[count, 2] = place + graph.circulant * ((place < 0) - (place >= graph.circulant))
                walks[count, 3] = step
                count += step != walks[walk, 3]
        from_row = not from_row
    return count


@inline
def _meetings(graph: LiftedGraph, edge: int, half: int, work: CycleSearch) -> int:
    """Count the closed walks of at most `2 * half` steps through an edge.

    Each is a walk from one end of the edge that meets a walk from the other, which halves the depth.
    """
    walks, table, state = work
    state[STAMP] += 1
    meetings, mask = 0, len(table) - 1
    for side in range(2):
        count = _walk(graph, edge, side == 0, half - 1 + side, walks)
        state[WORK] += 8 + (count if count >= 0 else len(walks))
        if count < 0:
            return _TOO_MANY
        for walk in range(count):
            key = (walks[walk, 1] * graph.circulant + walks[walk, 2]) * len(graph.start) + walks[walk, 0]
            slot = key * 0x5851F42D4C957F2D >> 40 & mask
            while table[slot, 0] == state[STAMP] and table[slot, 1] != key:
                slot = slot + 1 & mask
            known = table[slot, 2] if table[slot, 0] == state[STAMP] else 0
            if side == 0:
                table[slot, 0], table[slot, 1], table[slot, 2] = state[STAMP], key, known + 1
            else:
                meetings += known
    return meetings


@inline
def _swap_columns(graph: LiftedGraph, a: int, b: int) -> None:
    if graph.column[a] == graph.column[b]:
        return
    graph.column[a], graph.column[b] = graph.column[b], graph.column[a]
    for edge, other in ((a, b), (b, a)):
        node = graph.column[edge]
        for slot in range(graph.start[node], graph.start[node + 1]):
            if graph.edges[slot] == other:
                graph.edges[slot] = edge
        if graph.staircase:
            graph.delay[edge] = (node - graph.rows) * graph.rows >= graph.columns * (graph.row[edge] + 1)


@kernel
def remove_cycles(graph: LiftedGraph, half: int, work: CycleSearch, draws: Doubles) -> bool:
    """Go on with the search; return whether no cycle of `2 * half` edges or fewer is left.

    The edges take turns. One that is on a short cycle gets another shift, or swaps its column with
    another edge of its permutation. A move that adds cycles is undone, but for a small chance.
    Each move takes a row of `draws`, two uniform random numbers.
    """
    state, limit, move = work.state, work.state[WORK] + WORK_PER_CALL, 0
    while state[CLEAN] < len(graph.row) and state[WORK] < limit and move < len(draws):
        edge = state[EDGE]
        before = _meetings(graph, edge, half, work)
        state[CLEAN] = 0 if before else state[CLEAN] + 1
        if not before or state[TRIES] == _MOST_TRIES:
            state[EDGE], state[TRIES] = (edge + 1) % len(graph.row), 0
            continue
        choice, slack = draws[move, 0], 1 if draws[move, 1] < _UPHILL else 0
        move, state[TRIES] = move + 1, state[TRIES] + 1
        if graph.circulant > 1:
            shift, graph.shift[edge] = graph.shift[edge], int(choice * graph.circulant)
            if _meetings(graph, edge, half, work) > before + slack:
                graph.shift[edge] = shift
        else:
            other = edge - edge % graph.permutation + int(choice * graph.permutation)
            before += _meetings(graph, other, half, work)
            _swap_columns(graph, edge, other)
            if _meetings(graph, edge, half, work) + _meetings(graph, other, half, work) > before + slack:
                _swap_columns(graph, edge, other)
    return state[CLEAN] >= len(graph.row)
