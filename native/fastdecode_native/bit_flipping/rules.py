"""One round of rule A or rule B in the window."""

import numpy as np

from fastdecode_native.bit_flipping.window import (
    BIT,
    BIT_SLOT,
    DERAILED,
    ITERATIONS,
    LAST_FLIPS,
    MAY_FLIP,
    OUTSIDE,
    ROUND,
    ROW,
    ROW_SLOT,
    WORK,
    FlippingSettings,
    FlippingWindow,
    WrappedMatrix,
)
from fastdecode_native.jit import inline


@inline
def _recount(ring: WrappedMatrix, window: FlippingWindow, row: int) -> None:
    """Update the counts of failed checks of a row's bits, after the row's syndrome bit has changed."""
    change = 2 * np.int64(window.syndrome[row]) - 1
    window.counted[row] = window.syndrome[row]
    for edge in range(ring.row_start[row], ring.row_start[row + 1]):
        window.failed[ring.row_bits[np.uint32(edge)]] += change


@inline
def _runs(first: int, count: int, length: int) -> tuple[tuple[int, int], tuple[int, int]]:
    """Split `count` places of a ring, from `first` on, into the ranges before and after it wraps."""
    return (first, min(first + count, length)), (0, max(first + count - length, 0))


@inline
def _bit_runs(window: FlippingWindow) -> tuple[tuple[int, int], tuple[int, int]]:
    return _runs(window.top[BIT_SLOT], window.bottom[BIT] - window.top[BIT], len(window.bits))


@inline
def _flip_worst(ring: WrappedMatrix, window: FlippingWindow) -> bool:
    """Rule A: flip the first of the bits that fail the most checks, if those are most of its own."""
    worst, most, excess = 0, np.int32(0), np.int32(0)
    for start, stop in _bit_runs(window):
        failed, degree, here = window.failed[start:stop], window.degree[start:stop], np.int32(0)
        for i in range(len(failed)):
            here = max(here, failed[i])
            excess = max(excess, np.int32(2 * failed[i] - degree[i]))
        if here > most and excess:
            worst = start
            while window.failed[np.uint64(worst)] != here:
                worst += 1
        elif here > most:
            worst = -1  # No bit so far fails most of its checks, so this one cannot flip.
        most = max(most, here)
    window.tally[MAY_FLIP] = excess > 0
    if not excess or worst < 0 or 2 * most <= window.degree[worst]:
        return False
    window.bits[worst] ^= 1
    for row in ring.column_rows[ring.column_start[worst] : ring.column_start[worst + 1]]:
        if window.counted[row] != OUTSIDE:
            window.syndrome[row] ^= 1
            _recount(ring, window, row)
    return True


@inline
def _list_flips(window: FlippingWindow) -> bool:
    """List in `flips` the bits that fail most of their checks, and return whether the list is as before."""
    count = np.uint64(0)
    for start, stop in _bit_runs(window):
        for slot in range(np.uint64(start), np.uint64(stop)):
            window.changes[count] = slot
            count += np.uint64(2 * window.failed[slot] > window.degree[slot])
    same = window.tally[LAST_FLIPS] == count
    for index in range(count):
        same &= window.flips[index] == window.changes[index]
        window.flips[index] = window.changes[index]
    window.tally[LAST_FLIPS] = count
    return same


@inline
def _flip_listed(ring: WrappedMatrix, window: FlippingWindow) -> None:
    """Rule B: flip all listed bits.

    Two flips in one row cancel, so the counts are updated afterwards, and only for the rows that changed.
    """
    for bit in window.flips[: window.tally[LAST_FLIPS]]:
        window.bits[bit] ^= 1
        for edge in range(ring.column_start[bit], ring.column_start[bit + 1]):
            window.syndrome[ring.column_rows[np.uint32(edge)]] ^= 1
    count = np.uint64(0)
    for start, stop in _runs(window.top[ROW_SLOT], window.bottom[ROW] - window.top[ROW], len(window.counted)):
        for row in range(np.uint64(start), np.uint64(stop)):
            window.changes[count] = row
            count += np.uint64(window.syndrome[row] != window.counted[row])
    for row in window.changes[:count]:
        _recount(ring, window, row)


@inline
def iterate(ring: WrappedMatrix, settings: FlippingSettings, window: FlippingWindow) -> None:
    """Run one round, and skip the remaining ones where their outcome is already known."""
    tally = window.tally
    tally[WORK] += 4 * (window.bottom[BIT] - window.top[BIT] + window.bottom[ROW] - window.top[ROW])
    left = settings.iterations - tally[ROUND]
    if settings.flip_all and not tally[DERAILED]:
        # A list that repeats flips the same bits back and forth, so only the parity of the rounds matters.
        repeated = _list_flips(window)
        tally[MAY_FLIP] = tally[LAST_FLIPS] > 0
        rounds = 0 if not tally[MAY_FLIP] else left if repeated else 1
        if rounds % 2:
            _flip_listed(ring, window)
    else:
        rounds = int(_flip_worst(ring, window))
    tally[ROUND] += rounds if rounds else left
    tally[ITERATIONS] += rounds
