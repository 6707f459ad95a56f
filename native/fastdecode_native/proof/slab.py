"""The rows and bits of a few hundred consecutive windows, prepared once for all of them."""

from typing import NamedTuple

import numpy as np

from fastdecode_native.arrays import Bits, Counts, Doubles, Indices
from fastdecode_native.band import ENDLESS, Band, frontier
from fastdecode_native.jit import inline, kernel, subroutine
from fastdecode_native.proof.decimation import Pivots, find_pivots, new_pivots
from fastdecode_native.proof.dual import Dual, list_rows, new_dual
from fastdecode_native.proof.grid import MOST, TYPICAL
from fastdecode_native.proof.lanes import Lanes
from fastdecode_native.proof.problem import Problem, as_int, new_problem, trimmed
from fastdecode_native.proof.source import SampleRing
from fastdecode_native.proof.window import TOP, Plan, Window, bits_before, load

UNPRICED = 2**40
"""The price of a bit that costs more than the grid can hold: above every bound."""
FIRST_BIT, COUNT, ORDINARY, HEIGHT, WIDTH = range(5)
"""The fields of `Slab.extent`: its place in the frame, its number of windows, that number without the
frame's last window, and its size."""
_FINE = 50
"""The bits of a float above this one sort it into a size class. There are four to an octave."""
_CLASSES, _LARGEST_CLASS = 2048 * 4, 2047 * 4 - 1


class Slab(NamedTuple):
    """A problem whose `error` is a guess, and its windows. Rows and bits count from the first window's."""

    room: Problem
    received: Bits
    """For each bit: the channel's hard decision."""
    pivots: Pivots
    dual: Dual
    first: Indices
    """For each window: its first bit. Then comes the end of the last window's leaving bits."""
    end: Indices
    unit: Doubles
    """For each window: the cost that becomes TYPICAL steps."""
    uniform: Bits
    """For each window: whether every bit costs that, or nothing, or cannot flip."""
    histogram: Indices
    extent: Counts


def new_slab(height: int, width: int, edges: int, windows: int) -> Slab:
    """A workspace for so many windows, with up to so many rows, bits and edges in all."""
    return Slab(
        new_problem(height, width, edges),
        np.zeros(width, np.uint8),
        new_pivots(height, width),
        new_dual(height, width, edges),
        np.zeros(windows + 1, np.int32),
        np.zeros(windows, np.int32),
        np.zeros(windows),
        np.zeros(windows, np.uint8),
        np.zeros(_CLASSES, np.int32),
        np.zeros(WIDTH + 1, np.int64),
    )


@inline
def _size_class(cost: float) -> int:
    return as_int(np.float64(cost).view(np.int64)) >> _FINE


@inline
def _choose_units(
    cost: Doubles, first: Indices, end: Indices, unit: Doubles, uniform: Bits, histogram: Indices
) -> None:
    """Give each window a unit that depends on its own costs alone.

    If they differ, it is about 1.3 times their median, which the largest and smallest do not move.
    """
    histogram[:] = 0
    left = right = count = below = 0
    median, latest, latest_bit, other_bit = 1023 * 4, 1.0, -1, -1
    for window in range(len(end)):
        while left < first[window] or right < end[window]:
            entering = right < end[window]
            bit, change = (right, 1) if entering else (left, -1)
            right, left = right + entering, left + (not entering)
            if 0 < cost[bit] < np.inf:
                histogram[_size_class(cost[bit])] += change
                count, below = count + change, below + change * (_size_class(cost[bit]) < median)
                if entering:
                    other_bit = other_bit if cost[bit] == latest else latest_bit
                    latest, latest_bit = cost[bit], bit
        uniform[window] = other_bit < left
        if other_bit < left:
            unit[window] = latest if count else 1.0
            continue
        while 2 * below >= count:
            median -= 1
            below -= histogram[median]
        while 2 * (below + histogram[median]) < count:
            below, median = below + histogram[median], median + 1
        unit[window] = as_int(min(median + 2, _LARGEST_CLASS) << _FINE).view(np.float64)


@kernel
def prepare(
    band: Band, plan: Plan, window: Window, source: SampleRing, slab: Slab, received: int, stop: int
) -> int:
    """Fill the slab with the next windows that begin before row `stop`, and return their number.

    A stream's window waits for the bits of one more row: only then is it known not to be the last.
    """
    top, count, bottom = window.cursor[TOP], 0, -1
    first_bit = frontier(band, top)
    while count < len(slab.end) and top + count * plan.step < stop and bottom < band.height:
        next_bottom = min(top + count * plan.step + plan.window, band.height)
        if band.height == ENDLESS and frontier(band, next_bottom + 1) > received:
            break
        bottom, count = next_bottom, count + 1
        slab.end[count - 1] = slab.first[count] = bits_before(band, bottom) - first_bit
        if bottom < band.height:
            slab.first[count] = frontier(band, top + count * plan.step) - first_bit
    if count:
        width = load(band, plan, window, source, top, bottom, slab.room, slab.received)
        problem = trimmed(slab.room, bottom - top, width)
        find_pivots(problem, slab.pivots)
        list_rows(problem, slab.dual, plan.highest_price)
        _choose_units(slab.room.cost, slab.first, slab.end[:count], slab.unit, slab.uniform, slab.histogram)
        for index, value in enumerate(
            (first_bit, count, count - (bottom == band.height), bottom - top, width)
        ):
            slab.extent[index] = value
    return count


@subroutine
def round_costs(cost: Doubles, unit: float, uniform: bool, steps: Lanes, price: Counts) -> None:
    """Round costs down to `steps`, for bounds, and up to `price`, for incumbents."""
    for bit in range(len(cost)):
        size = min(cost[bit] / unit * TYPICAL, MOST)
        steps[bit] = np.int32(size)
        price[bit] = np.int32(size) + (not uniform and cost[bit] > 0) if size < MOST else UNPRICED
