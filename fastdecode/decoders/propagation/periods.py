"""Laying a chain out with a lane for each period."""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from fastdecode.codes.convolutional import ConvolutionalCode
from fastdecode.decoders.propagation.plan import NATURAL, Plan, graph_of, odd_lines, widens
from fastdecode_native.propagation.layouts.periods import Periods
from fastdecode_native.propagation.layouts.places import Places
from fastdecode_native.propagation.workspace import Sizes, lanes_for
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


def _slots(period: Period, span: int, lanes: int) -> int:
    """How many frames lie side by side. One alone has the advantage that its settled groups can rest."""
    alone = max(1, lanes // span)
    most = _MOST_SHARED_GROUPS if span > 1 and period.is_staircase() else 1
    groups = max(range(1, most + 1), key=lambda groups: groups * lanes // span / groups)
    slots = min(groups * lanes // span, WIDTH)
    return slots if slots / groups > 1.2 * alone / -(-span // lanes) else alone


def period_plan(
    period: Period, height: int, periods: int, dtype: Any, flooding: bool = False, watched: int | None = None
) -> Plan:
    """The layout of `height` rows in `periods` lanes.

    With `watched`, the rows that must hold, it is a stream's block, which is alone and brings its own past.
    """
    lanes, span, rows, columns = lanes_for(dtype), periods + period.memory, period.rows, period.columns
    block = watched is not None
    slots = 1 if block else _slots(period, span, lanes)
    wide = slots > 1 and widens(-(-(slots * span - period.memory) // lanes))
    lanes = lanes_for(dtype, wide)
    vectors, groups = -(-slots * span // lanes), -(-(slots * span - period.memory) // lanes)
    # An overlap keeps a narrow vector out of another cache line. A wide one does best to start on a line.
    last = (groups - 1) * lanes if wide else max(slots * span - period.memory - lanes, 0)
    stride = max(vectors, -(-(last + lanes + period.memory) // lanes)) * lanes
    stride = odd_lines(stride, dtype) if stride > 2 * lanes else stride
    lane, column = np.divmod(period.matrix.indices.astype(np.int64), columns)
    graph = graph_of(period.matrix.indptr, column, column * stride + lane)
    lead = 0 if block else period.memory * columns
    places = Places(rows, columns, stride, slots, span, span * columns, span * rows, lead)
    sizes = Sizes(
        bits=(columns + lanes) * stride,
        checks=groups * rows * lanes,
        edges=groups * period.matrix.nnz * lanes,
        staging=(vectors * columns + 2) * lanes,
        syndromes=((vectors + 1) * rows + lanes) * lanes,
        degree=int(np.diff(period.matrix.indptr).max()),
        slots=slots,
        groups=groups,
        wide=wide,
    )
    resting = slots == 1 and groups > 1 and not flooding
    watched = height if watched is None else watched
    return Plan(Periods(graph, places, period.memory, height, watched, resting, last), sizes, NATURAL)
