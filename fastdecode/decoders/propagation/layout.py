"""Choosing how a code lies in the lanes of vectors, for the message-passing decoders."""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from fastdecode.codes.code import Code
from fastdecode.codes.convolutional import ConvolutionalCode
from fastdecode_native.propagation import sum_product
from fastdecode_native.propagation.generic import Offsets
from fastdecode_native.propagation.tile import Graph
from fastdecode_native.vector import WIDTH

MOST_MEMORY = 4
"""The most lanes that a check reaches back; less than a vector of any type has."""
_MOST_SHARED_GROUPS = 4


class Period(NamedTuple):
    """The rows of one lane. Their columns are those of `memory` earlier lanes, then the lane's own."""

    matrix: Any
    columns: int
    memory: int

    @property
    def rows(self) -> int:
        return int(self.matrix.shape[0])

    def is_staircase(self) -> bool:
        """Whether, row by row, each bit meets its checks in later lanes before those in earlier ones."""
        ones = self.matrix.tocoo()
        lane, column = np.divmod(ones.col, self.columns)
        order = np.lexsort((ones.row, column))
        return bool(np.all((np.diff(lane[order]) >= 0) | (np.diff(column[order]) > 0)))

    def repeated(self, count: int) -> Any:
        """The matrix of `count` lanes, with the columns of the `memory` lanes before them."""
        ones, shifts = self.matrix.tocoo(), np.arange(count)[:, None]
        places = (ones.row + shifts * self.rows).ravel(), (ones.col + shifts * self.columns).ravel()
        shape = count * self.rows, (count + self.memory) * self.columns
        return sp.csr_matrix((np.ones(count * ones.nnz, np.uint8), places), shape)


def lanes_for(dtype: Any) -> int:
    return WIDTH // np.dtype(dtype).itemsize


def period_of(chain: ConvolutionalCode) -> Period:
    """A lane's worth of the chain: one period, or several where one is too small for a lane.

    The lanes of a vector update their checks at once, so those must not share a bit.
    """
    single = Period(sp.hstack(chain.components[::-1], "csr"), chain.columns, chain.memory)
    count = max(-(-WIDTH // chain.columns), -(-chain.memory // MOST_MEMORY))
    while True:
        memory, columns = -(-chain.memory // count), count * chain.columns
        ones = single.repeated(count).tocoo()
        places = ones.col + (memory * count - chain.memory) * chain.columns
        if len(np.unique(ones.row.astype(np.int64) * columns + places % columns)) == ones.nnz:
            shape = ones.shape[0], (memory + 1) * columns
            return Period(sp.csr_matrix((ones.data, (ones.row, places)), shape), columns, memory)
        count = min(2 * count, chain.memory + 1)


def _constants(period: Period, dtype: Any) -> tuple[float, int]:
    """The cap and the slope. Min-sum's go by the number of checks that a bit is in.

    The more there are, the more min-sum overrates a bit, and the sooner its belief fills 8 bits.
    """
    if dtype != np.int8:
        return sum_product.CAP, 0
    degree = max(1.0, period.matrix.nnz / period.columns)
    slope = 2 if degree < 4.5 else 4 if degree < 7.5 else 5 if degree < 12 else 6
    return float(min(max(125 // degree, 20), 31)), slope


def _slots(period: Period, span: int, lanes: int) -> int:
    """How many frames lie side by side. One alone has the advantage that its settled groups can rest."""
    alone = max(1, lanes // span)
    most = _MOST_SHARED_GROUPS if span > 1 and period.is_staircase() else 1
    groups = max(range(1, most + 1), key=lambda groups: groups * lanes // span / groups)
    slots = min(groups * lanes // span, WIDTH)
    return slots if slots / groups > 1.2 * alone / -(-span // lanes) else alone


def _runs(row_start: Any, columns: Any, width: int) -> Offsets:
    """Cut the rows wherever one differs in degree from the one before, or shares a column with it."""
    degrees = np.diff(row_start)
    rows = sp.csr_matrix((np.ones(len(columns), np.bool_), columns, row_start), (len(degrees), width)).tocsc()
    ends = np.zeros(rows.nnz + 1, np.bool_)
    ends[rows.indptr] = True
    cuts = np.diff(degrees, prepend=-1, append=-1) != 0
    cuts[rows.indices[1:][(np.diff(rows.indices) == 1) & ~ends[1:-1]]] = True
    return np.flatnonzero(cuts).astype(np.uint32)


def graph_of(period: Period, periods: int, dtype: Any, *, shared: bool = True) -> Graph:
    """The layout of `periods` lanes of rows; unless `shared`, a frame has the lanes to itself."""
    lanes, span = lanes_for(dtype), periods + period.memory
    slots = _slots(period, span, lanes) if shared else 1
    vectors = -(-max(slots * span, lanes + period.memory) // lanes)
    if vectors > 2:
        vectors += (2 - vectors) % 4  # an odd number of cache lines, so that columns use every cache set
    stride = vectors * lanes
    if period.columns * stride >= 2**32 or period.matrix.nnz >= 2**32:
        raise ValueError(f"code must be smaller for message passing, got {period.columns} bits a period")
    lane, column = np.divmod(period.matrix.indices.astype(np.int64), period.columns)
    cap, slope = _constants(period, dtype)
    return Graph(
        period.matrix.indptr.astype(np.uint32),
        _runs(period.matrix.indptr, column, period.columns),
        (column * stride + lane).astype(np.uint32),
        period.columns,
        period.memory,
        stride,
        span,
        slots=slots,
        lead=period.memory * period.columns,
        height=periods * period.rows,
        watched=periods * period.rows,
        cap=cap,
        slope=slope,
    )


def frame_lanes(H: Any, dtype: Any) -> Graph:
    """A lane for each frame."""
    return graph_of(Period(H, int(H.shape[1]), 0), 1, dtype)


def is_periodic(code: Code) -> bool:
    return code.chain is not None and code.boundary != "tail-biting"


def whole_frame(code: Code, dtype: Any) -> Graph:
    """A lane for each period, if the code has periods and they fill a fair share of the lanes."""
    if code.chain is not None and is_periodic(code):
        period, height = period_of(code.chain), int(code.H.shape[0])
        graph = graph_of(period, -(-height // period.rows), dtype)._replace(height=height, watched=height)
        if 4 * graph.slots * code.n >= lanes_for(dtype) * period.columns:
            return graph
    return frame_lanes(code.H, dtype)
