"""The state of a sliding window: the current word, its syndrome, and the problem that they pose."""

from typing import NamedTuple

import numpy as np

from fastdecode_native.arrays import Bits, Counts, Doubles
from fastdecode_native.band import Band, frontier, row_span
from fastdecode_native.jit import inline, kernel
from fastdecode_native.proof.problem import Problem, keep_summable, new_problem
from fastdecode_native.proof.source import Source, read

TOP, BOTTOM, ENTERED, FINAL, WINDOWS, PROVEN_WINDOWS, INTACT = range(7)
"""The fields of `Window.cursor`. The window has the rows [TOP, BOTTOM), and ENTERED bits have come in.
No row from INTACT on has been given up."""

FAILING, DROPPED, PROVEN_HERE = 1, 2, 4
"""The flags of a row: the word fails it; it no longer counts; the window that began at it was proven."""


class Window(NamedTuple):
    """Bits and rows live in rings whose lengths are powers of two, so sliding moves nothing."""

    cursor: Counts
    credit: Doubles
    """The work that hard windows may still spend."""
    word: Bits
    """The committed bits, followed by the incumbent."""
    flags: Bits
    room: Problem
    received: Bits
    """For each bit of the loaded problem: the channel's hard decision."""
    failing: Bits
    """For each row of the loaded problem: whether the incumbent fails it."""


def new_window(height: int, width: int, edges: int, past: int) -> Window:
    """The state at the start, for problems up to this size whose rows reach `past` bits further back."""
    return Window(
        np.zeros(INTACT + 1, np.int64),
        np.zeros(1),
        np.zeros(1 << (width + past).bit_length(), np.uint8),
        np.zeros(1 << height.bit_length(), np.uint8),
        new_problem(height, width, edges),
        np.zeros(width, np.uint8),
        np.zeros(height, np.uint8),
    )


@inline
def bits_before(band: Band, bottom: int) -> int:
    """Where the bits of a window end."""
    return band.width if bottom == band.height else frontier(band, bottom)


@inline
def enter(band: Band, window: Window, source: Source, bottom: int) -> None:
    """Extend the window to `bottom`. New bits start as received, and only new rows are summed."""
    cursor, word = window.cursor, window.word
    for bit in range(cursor[ENTERED], bits_before(band, bottom)):
        word[bit & (len(word) - 1)] = read(source, bit % source.length)[0]
    for row in range(cursor[BOTTOM], bottom):
        first, stop, offset = row_span(band, row)
        parity = 0
        for entry in range(first, stop):
            bit = offset + band.row_columns[entry]
            if 0 <= bit < band.width:
                parity ^= word[bit & (len(word) - 1)]
        window.flags[row & (len(window.flags) - 1)] = parity
    cursor[ENTERED], cursor[BOTTOM] = bits_before(band, bottom), bottom


@kernel
def load(band: Band, window: Window, source: Source, top: int) -> tuple[int, int]:
    """Pose the problem of the rows from `top` on in `window.room`, and return its height and width."""
    room, flags, bottom = window.room, window.flags, window.cursor[BOTTOM]
    first_bit = frontier(band, top)
    height, width = bottom - top, window.cursor[ENTERED] - first_bit
    dropped = 0
    for row in range(height):
        state = flags[(top + row) & (len(flags) - 1)]
        dropped |= state & DROPPED
        room.syndrome[row] = window.failing[row] = state & (FAILING | DROPPED) == FAILING
    period, column = divmod(first_bit, band.columns)
    offset, index, edge = period * band.rows - top, first_bit % source.length, 0
    for bit in range(width):
        received, cost = read(source, index)
        room.start[bit] = edge
        for entry in range(band.column_start[column], band.column_start[column + 1] if cost < np.inf else 0):
            row = offset + band.column_rows[entry]
            if row >= height:
                break
            if not (dropped and flags[(top + row) & (len(flags) - 1)] & DROPPED):
                room.rows[edge] = row
                edge += 1
        error = edge > room.start[bit] and window.word[(first_bit + bit) & (len(window.word) - 1)] != received
        window.received[bit], room.cost[bit], room.error[bit] = received, cost, error
        if error:
            for own in range(room.start[bit], edge):
                room.syndrome[room.rows[own]] ^= 1
        index, column = index + 1 if index + 1 < source.length else 0, column + 1
        if column == band.columns:
            column, offset = 0, offset + band.rows
    room.start[width] = edge
    if len(source.doubles):
        keep_summable(room.cost[:width])
    return height, width


@kernel
def adopt(band: Band, window: Window, problem: Problem, top: int) -> int:
    """Copy the pattern of a loaded problem into the word, and update the rows of the bits that change.

    Returns the first such bit, or the end of the window.
    """
    word, flags, first_bit = window.word, window.flags, frontier(band, top)
    changed = window.cursor[ENTERED]
    for bit in range(len(problem.error)):
        value, at = window.received[bit] ^ problem.error[bit], (first_bit + bit) & (len(word) - 1)
        if word[at] != value:
            word[at], changed = value, min(changed, first_bit + bit)
            for edge in range(problem.start[bit], problem.start[bit + 1]):
                flags[(top + problem.rows[edge]) & (len(flags) - 1)] ^= FAILING
    return changed
