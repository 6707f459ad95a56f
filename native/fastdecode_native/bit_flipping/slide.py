"""Moving the window along a frame or a stream, and deciding the bits that leave it."""

import numpy as np

from fastdecode_native.arrays import Bits, Counts, Doubles, Flags, Samples
from fastdecode_native.band import ENDLESS, Band, frontier, row_span
from fastdecode_native.bit_flipping.rules import iterate
from fastdecode_native.bit_flipping.window import (
    BIT,
    BIT_SLOT,
    DAMAGED,
    DERAILED,
    FAILURE_SCORE,
    INDEX,
    ITERATIONS,
    LAST_FLIPS,
    MAY_FLIP,
    OUTSIDE,
    RECOVERIES,
    ROUND,
    ROW,
    ROW_SLOT,
    WINDOWS,
    WORK,
    FlippingSettings,
    FlippingWindow,
    WrappedMatrix,
    enter_bit,
    enter_row,
    hard_bit,
    pass_bit,
    pass_row,
)
from fastdecode_native.jit import inline, kernel

WORK_PER_CALL = 1 << 25


@inline
def _report(band: Band, window: FlippingWindow, row: int) -> None:
    """Mark the bits of a failed row, and those that became final with it, as damaged."""
    start, stop, offset = row_span(band, row)
    first = max(offset + band.row_columns[start], 0) if start < stop else frontier(band, row)
    count = window.tally[DAMAGED]
    if count and (first <= window.damaged[count - 1, 1] or count == len(window.damaged)):
        count -= 1
        first = min(first, window.damaged[count, 0])
    window.damaged[count, 0], window.damaged[count, 1] = first, frontier(band, row + 1)
    window.tally[DAMAGED] = count + 1


@inline
def _detect_derailment(settings: FlippingSettings, tally: Counts, failed: int) -> None:
    """Notice error propagation from the checks that fail as they leave the window.

    A failed check adds 8 to the score and a satisfied one takes 1 off, so it rises while over a ninth fail.
    From its limit until it is back at zero, the stream counts as derailed and rule A applies. Rule A never
    adds a failed check, whereas rule B would keep the errors going.
    """
    tally[FAILURE_SCORE] = min(max(tally[FAILURE_SCORE] + (8 if failed else -1), 0), 2 * settings.score_limit)
    derailed = tally[FAILURE_SCORE] > (0 if tally[DERAILED] else settings.score_limit)
    tally[RECOVERIES] += derailed > tally[DERAILED]
    tally[DERAILED] = derailed


@inline
def _commit(
    band: Band,
    ring: WrappedMatrix,
    settings: FlippingSettings,
    window: FlippingWindow,
    samples: Samples,
    decided: Bits,
    rows: int,
) -> None:
    """Move the top of the window down by `rows`, and write out the bits that become final."""
    edge, left = window.top, window.top[BIT]
    for _ in range(rows):
        row = np.uint64(edge[ROW_SLOT])
        if window.syndrome[row]:
            _report(band, window, edge[ROW])
        if settings.score_limit:
            _detect_derailment(settings, window.tally, window.syndrome[row])
        window.counted[row] = OUTSIDE
        left += ring.new_bits[row]
        pass_row(edge, window)
    for _ in range(edge[BIT], band.width if edge[ROW] == band.height else min(left, band.width)):
        index = np.uint64(edge[INDEX])
        decided[index] = window.bits[np.uint64(edge[BIT_SLOT])]
        if decided[index] != hard_bit(samples, edge[INDEX]):
            window.cost[0] += 1.0 if samples.itemsize == 1 else abs(float(samples[index]))
        pass_bit(edge, window, samples)
    window.tally[ROUND] = window.tally[LAST_FLIPS] = 0
    window.tally[WINDOWS] += 1


@kernel
def slide(
    band: Band,
    ring: WrappedMatrix,
    settings: FlippingSettings,
    window: FlippingWindow,
    samples: Samples,
    target: Bits,
    decided: Bits,
    known: int,
) -> bool:
    """Decode every window that is possible when the bits of the first `known` rows have arrived.

    `target` is what each row must sum to; it is empty where all sum to zero.
    Returns False if it has to be called again: the work of one call is done, or `damaged` is full.
    """
    top, bottom, tally = window.top, window.bottom, window.tally
    while tally[WORK] < WORK_PER_CALL:
        end = min(top[ROW] + settings.window, band.height)
        if band.height == ENDLESS:
            if end + settings.lookahead > known:
                return True
            if tally[DAMAGED] + settings.step > len(window.damaged):
                return False
        while bottom[ROW] < end:
            for _ in range(ring.new_bits[np.uint64(bottom[ROW_SLOT])]):
                enter_bit(band, ring, settings, window, samples)
            enter_row(ring, settings, window, target)
        if tally[MAY_FLIP] and tally[ROUND] < settings.iterations:
            iterate(ring, settings, window)
            continue
        last = end == band.height
        # A stream that was cut off can end in bits that no check has reached.
        while last and bottom[BIT] < band.width:
            enter_bit(band, ring, settings, window, samples)
        _commit(band, ring, settings, window, samples, decided, end - top[ROW] if last else settings.step)
        if last:
            return True
    return False


@kernel
def decode_frames(
    band: Band,
    ring: WrappedMatrix,
    settings: FlippingSettings,
    window: FlippingWindow,
    frames: Samples,
    targets: Bits,
    outputs: tuple[Bits, Flags, Doubles, Counts],
    frame: int,
) -> int:
    """Decode from `frame` on, for the work of one call. Returns the frame to go on with."""
    bits, valid, cost, stats = outputs
    tally = window.tally
    while frame < len(frames) and slide(
        band, ring, settings, window, frames[frame], targets[frame], bits[frame], band.height
    ):
        valid[frame], cost[frame] = tally[DAMAGED] == 0, window.cost[0]
        stats[frame, 0], stats[frame, 1] = tally[WINDOWS], tally[ITERATIONS]
        window.top[:] = window.bottom[:] = tally[:WORK] = 0
        window.bits[:] = 0
        window.cost[0] = 0
        frame += 1
    return frame
