"""The state of the window: its bits, its syndrome and each bit's failed checks, all kept up to date.

The state lies in a ring of a few periods, so nothing moves when the window does. Tables link the places
(slots) of rows and bits in that ring. Every row of a bit in the window is in the window or below it, so
a row that leaves changes nothing for the bits that stay.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fastdecode_native.arrays import Bits, Counts, Doubles, Indices, Samples
from fastdecode_native.band import Band, column_span
from fastdecode_native.jit import inline

Slots = NDArray[np.uint32]

CERTAIN = -(2**29)
"""The count of failed checks that a bit with an infinite LLR starts from, so that it never flips."""
OUTSIDE = 2
"""In `FlippingWindow.counted`, a row that is not in the window."""

# The fields of `top` and `bottom`: the next row and bit, their slots, and that bit's index in the samples.
ROW, ROW_SLOT, BIT, BIT_SLOT, INDEX = range(5)
# The fields of `FlippingWindow.tally`. Unless MAY_FLIP is set, no bit in the window fails most of its checks.
MAY_FLIP, ROUND, LAST_FLIPS, FAILURE_SCORE, DERAILED, WINDOWS, ITERATIONS, RECOVERIES, DAMAGED, WORK = range(
    10
)


class WrappedMatrix(NamedTuple):
    """The wrapped matrix, by rows and by columns."""

    row_start: Slots
    row_bits: Slots
    column_start: Slots
    column_rows: Slots
    new_bits: Counts
    """How many bits enter the window with each row, and leave it with that row."""


class FlippingSettings(NamedTuple):
    window: int
    step: int
    iterations: int
    flip_all: bool
    """Rule B flips every bit that fails most of its checks; rule A only the bit that fails the most."""
    full_degrees: bool
    """Whether "most of its checks" counts those below the window too."""
    lookahead: int
    """The rows below the window that must be known to exist before it is decoded."""
    score_limit: int
    """The score of failed checks above which a stream counts as derailed, or 0 for never."""


class FlippingWindow(NamedTuple):
    top: Counts
    bottom: Counts
    tally: Counts
    cost: Doubles
    bits: Bits
    failed: Indices
    """For each bit, how many of its checks in the window fail."""
    degree: Indices
    syndrome: Bits
    counted: Bits
    """The syndrome bits that `failed` was last updated for."""
    flips: Slots
    changes: Slots
    damaged: Counts
    """The ranges of bits around checks that failed as they left. When it is full, the last range grows."""


@inline
def hard_bit(samples: Samples, index: int) -> bool:
    return samples[np.uint64(index)] != 0 if samples.itemsize == 1 else samples[np.uint64(index)] < 0


@inline
def _after(slot: int, length: int) -> int:
    return slot + 1 if slot + 1 < length else 0


@inline
def pass_bit(edge: Counts, window: FlippingWindow, samples: Samples) -> None:
    edge[BIT] += 1
    edge[BIT_SLOT] = _after(edge[BIT_SLOT], len(window.bits))
    edge[INDEX] = _after(edge[INDEX], len(samples))


@inline
def pass_row(edge: Counts, window: FlippingWindow) -> None:
    edge[ROW] += 1
    edge[ROW_SLOT] = _after(edge[ROW_SLOT], len(window.syndrome))


@inline
def enter_bit(
    band: Band, ring: WrappedMatrix, settings: FlippingSettings, window: FlippingWindow, samples: Samples
) -> None:
    """Take the next bit into the window. One after the end of a terminated code is a certain zero."""
    edge = window.bottom
    slot, exists = np.uint64(edge[BIT_SLOT]), edge[BIT] < band.width
    degree = np.int64(ring.column_start[slot + np.uint64(1)] - ring.column_start[slot])
    if edge[ROW] + settings.lookahead >= band.height:
        start, _, offset = column_span(band, edge[BIT])
        while degree and offset + band.column_rows[start + degree - 1] >= band.height:
            degree -= 1
    window.degree[slot] = degree if settings.full_degrees else 0
    window.bits[slot] = exists and hard_bit(samples, edge[INDEX])
    window.failed[slot] = 0 if exists and not np.isinf(samples[np.uint64(edge[INDEX])]) else CERTAIN
    pass_bit(edge, window, samples)


@inline
def enter_row(ring: WrappedMatrix, settings: FlippingSettings, window: FlippingWindow, target: Bits) -> None:
    row = window.bottom[ROW_SLOT]
    members = ring.row_bits[ring.row_start[row] : ring.row_start[row + 1]]
    parity = target[np.uint64(window.bottom[ROW])] if len(target) else np.uint8(0)
    for bit in members:
        parity ^= window.bits[bit]
    if not settings.full_degrees:
        for bit in members:
            window.degree[bit] += 1
    if parity:
        may_flip = False
        for bit in members:
            window.failed[bit] += 1
            may_flip |= 2 * window.failed[bit] > window.degree[bit]
        window.tally[MAY_FLIP] |= may_flip
    window.syndrome[row] = window.counted[row] = parity
    window.tally[WORK] += len(members) + 1
    pass_row(window.bottom, window)
