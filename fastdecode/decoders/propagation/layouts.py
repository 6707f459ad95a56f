"""Choosing how a code lies in the lanes of vectors, and building the layouts of frames and of circulants."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np

from fastdecode.codes.circulants import Circulants
from fastdecode.codes.code import Code
from fastdecode.decoders.propagation.periods import period_of, period_plan
from fastdecode.decoders.propagation.plan import (
    NATURAL,
    Extent,
    Plan,
    checked_graph,
    graph_of,
    odd_lines,
    widens,
)
from fastdecode_native.arrays import Counts
from fastdecode_native.propagation.layouts import circulants as native
from fastdecode_native.propagation.layouts.frames import Frames
from fastdecode_native.propagation.layouts.places import Places
from fastdecode_native.propagation.whole import Orders
from fastdecode_native.propagation.workspace import Sizes, lanes_for

LEAST_CIRCULANT = 8
_LEAST_WITH_TWINS, _ANY_TWINS = 24, 64
"""Twins cost time, and tie a code to the circulant layout: smaller blocks may have none, or one in ten."""
_TURNING = 1.1
"""What it costs to line up a circulant, in updates of one vector."""


class Plans:
    """A layout for few frames and one for many, built when first needed. They give the same results."""

    def __init__(
        self, few: Callable[[], Plan], many: Callable[[], Plan] | None = None, least: float = 0
    ) -> None:
        self._builders, self._least = (few, many), least

    def choose(self, count: int) -> Plan:
        return self._many if self._builders[1] and count >= self._least else self._few

    @cached_property
    def _few(self) -> Plan:
        return self._builders[0]()

    @cached_property
    def _many(self) -> Plan:
        return (self._builders[1] or self._builders[0])()


def frame_plan(
    H: Any, dtype: Any, extent: Extent | None = None, circulants: Circulants | None = None
) -> Plan:
    """A lane for each frame. With `circulants`, checks and bits are taken in the order of their blocks."""
    lanes, orders = lanes_for(dtype), NATURAL
    if circulants is not None:
        given = circulants.row_order, circulants.column_order
        by_row, by_column = (slice(None) if order is None else order for order in given)
        H, orders = H[by_row][:, by_column].sorted_indices(), _orders(circulants)
    rows, columns, edges = extent or (*H.shape, H.nnz)
    pitch, row_pitch = (odd_lines(length + lanes, dtype) for length in (columns, rows))
    graph = graph_of(H.indptr, H.indices, H.indices.astype(np.int64) * lanes)
    sizes = Sizes(
        bits=(columns + lanes) * lanes,
        checks=rows * lanes,
        edges=edges * lanes,
        staging=pitch * lanes,
        syndromes=row_pitch * lanes,
        degree=int(np.diff(H.indptr).max()),
        slots=lanes,
    )
    places = Places(int(H.shape[0]), int(H.shape[1]), lanes, lanes, 1, pitch, row_pitch)
    return Plan(Frames(graph, places), sizes, orders)


def circulant_plan(
    found: Circulants, shape: tuple[int, int], dtype: Any, extent: Extent | None = None
) -> Plan:
    """A lane for each row of a circulant, for a matrix of this shape."""
    wide = widens(-(-found.size // lanes_for(dtype)))
    lanes, size, twins = lanes_for(dtype, wide), found.size, _twins(found)
    height, width, vectors = int(shape[0]) // size, int(shape[1]) // size, -(-size // lanes)
    stride = odd_lines(2 * size + 3 * lanes, dtype)
    block_start = found.block_rows.searchsorted(np.arange(height + 1))
    twins_so_far = np.append(0, np.cumsum(twins))
    place_in_row = twins_so_far[:-1] - twins_so_far[block_start[found.block_rows]]
    columns = np.where(twins, width + 2 * place_in_row, found.block_columns)
    blocks = np.column_stack([columns, found.shifts, np.where(twins, found.block_columns, -1)])
    starts = columns * stride + lanes + found.shifts

    degrees = np.diff(block_start)
    row_start = np.append(0, np.cumsum(degrees.repeat(vectors)))
    row = np.arange(height * vectors).repeat(degrees.repeat(vectors))
    block = block_start[row // vectors] + np.arange(len(row)) - row_start[row]
    run_stop = np.arange(1, height + 1).repeat(vectors) * vectors
    graph = checked_graph(row_start, run_stop, starts[block] + row % vectors * lanes)

    lacking, k = found.missing.T
    missing_rows = found.block_rows[lacking]
    edge = row_start[missing_rows * vectors + k // lanes] + lacking - block_start[missing_rows]
    missing = np.column_stack([starts[lacking] + k, edge * lanes + k % lanes])
    missing_start = missing_rows.searchsorted(np.arange(height + 1))

    rows, held, edges = extent or (height, int(np.max(columns + 2 * twins, initial=width)), len(blocks))
    pitch, row_pitch = held * size + lanes, rows * size + lanes
    sizes = Sizes(
        bits=held * stride,
        checks=rows * vectors * lanes,
        edges=edges * vectors * lanes,
        staging=pitch,
        syndromes=row_pitch,
        degree=int(degrees.max()),
        slots=1,
        columns=held,
        wide=wide,
    )
    places = Places(height, width, stride, 1, 1, pitch, row_pitch, 0, size, vectors)
    layout = native.Circulants(graph, places, block_start, blocks, missing_start, missing, is_plain(found))
    return Plan(layout, sizes, _orders(found))


def is_plain(found: Circulants) -> bool:
    """Whether the rows of a block row share no bit, so that all layouts can update them in any order."""
    return not (_twins(found).any() or len(found.missing))


def circulant_or_frames(
    found: Circulants, dtype: Any, few: Callable[[], Plan], many: Callable[[], Plan]
) -> Plans:
    """Frames take over from the batch size at which they cost less, if they ever do."""
    lanes = lanes_for(dtype)
    waste = 1.6 if len(found.shifts) * found.size > 20_000 else 1.2  # idle lanes, transposing, and the cache
    frames_cost = found.size * waste / _circulant_cost(found, dtype)
    return Plans(few, many, 2 * frames_cost) if frames_cost < lanes else Plans(few)


def whole_frame_plans(code: Code, dtype: Any, flooding: bool) -> Plans:
    """Periods or circulants, whichever costs a frame less; if the code has neither, frames."""
    chain = code.chain if code.boundary != "tail-biting" else None
    found = code._circulants if chain is None or chain._circulants is not None else None
    if found is not None and not _is_usable(found):
        found = None
    if chain is not None:
        period, height = period_of(chain), int(code.H.shape[0])
        plan = period_plan(period, height, -(-height // period.rows), dtype, flooding)
        cost, lanes = plan.sizes.edges / plan.sizes.slots, lanes_for(dtype)
        rival = 4 * code.H.nnz if found is None else len(found.shifts) * _circulant_cost(found, dtype) * lanes
        if cost < rival:  # frames win only where the periods would leave most lanes empty
            return Plans(partial(Plan, *plan))
    many = partial(frame_plan, code.H, dtype, None, found)
    if found is None:
        return Plans(many)
    few = partial(circulant_plan, found, code.H.shape, dtype)
    return circulant_or_frames(found, dtype, few, many) if is_plain(found) else Plans(few)


def _circulant_cost(found: Circulants, dtype: Any) -> float:
    return -(-found.size // lanes_for(dtype)) + _TURNING


def _is_usable(found: Circulants) -> bool:
    if is_plain(found):
        return found.size >= LEAST_CIRCULANT
    return found.size >= (_LEAST_WITH_TWINS if _twins(found).mean() <= 0.1 else _ANY_TWINS)


def _twins(found: Circulants) -> Any:
    """Whether each circulant shares its block with the one before."""
    return np.append(False, (np.diff(found.block_rows) == 0) & (np.diff(found.block_columns) == 0))


def _orders(found: Circulants) -> Orders:
    return Orders(_from_first_change(found.row_order), _from_first_change(found.column_order))


def _from_first_change(order: Counts | None) -> Any:
    if order is None:
        return NATURAL.rows
    return order[np.argmax(order != np.arange(len(order))) :].astype(np.uint32)
