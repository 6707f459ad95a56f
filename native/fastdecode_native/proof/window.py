"""The state of a sliding window: its place, the bits that it has committed, and its budget."""

from typing import NamedTuple

import numpy as np

from fastdecode_native.arrays import Bits, Counts, Doubles
from fastdecode_native.band import ENDLESS, Band, frontier
from fastdecode_native.jit import inline, subroutine
from fastdecode_native.proof.min_sum import Carry
from fastdecode_native.proof.problem import Problem, at
from fastdecode_native.proof.source import SampleRing, read
from fastdecode_native.proof.tuning import TUNED, ProofTuning

TOP, GUESSED, FINAL, WINDOWS, PROVEN_WINDOWS, INTACT, NEXT_CHECK, CALM, HINTED = range(9)
ASTRAY, SIDE, RELAY_UNIT, RELAY_WINDOWS, RELAY_ROOTS = range(9, 14)
"""The fields of `Window.cursor`. The window begins at row TOP. `word` holds the bits before GUESSED, and
those before FINAL have been written out. No row from INTACT on has been given up. A recovering decoder checks
its course at row NEXT_CHECK, and last found it calm at row CALM. `hint` ends at the bit HINTED. ASTRAY counts
recent windows that looked derailed. This relay's windows start from the set SIDE of `carry`, and its first
has the unit RELAY_UNIT, as the bits of a float. So many of them, with so many roots, have been committed."""
LEFT, NET, LOWEST = range(3)
"""The fields of `Window.budget`: the work that hard windows may still spend; all refills less all
spending; and the least that was ever left."""
STRETCH = 512
"""After each so many windows the hint and the carry are forgotten, so that another thread can begin there."""
_LEAST_ASTRAY = 128
"""A small window may find its own way back, so it too must look derailed for so many rows."""
_PROBE = 17
"""A whole turn costs about as much as so many hasty ones. It is a prime, to meet all places of a period."""
DROPPED, PROVEN_HERE = 1, 2
"""The flags of a row: it has been given up; the window that began at it was proven."""


class Plan(NamedTuple):
    """The settings of a window decoder. All sizes count rows."""

    window: int
    step: int
    back: int
    """Commits stay open to a step back for this long."""
    integral: bool
    """Whether all bits of a window are binary, or only those that leave."""
    refill: float
    """The work that each window adds to the budget."""
    full_budget: float
    """The budget at the start, which refills never exceed."""
    share: float
    """The part of the budget that one window may take."""
    patience: float
    """The most work that the kernels spend on a hard window before they hand it over."""
    relay_windows: int
    relay_roots: int
    """A relay is a run of windows that start from the same messages. It has at most so many of each."""
    highest_price: int
    """The limit on a check's price. It follows from the whole code, and so is the same in every slab."""
    bound: bool = True
    """Whether to try the dual bound. If not, every window is hard."""
    branch: bool = True
    core: int = 0
    """If it is not 0, the course is checked on so many of the last rows, four times in that distance."""
    flip_rate: float = 0.0
    """The course is calm while the commits of those rows flip less than this share of their bits."""
    tuning: ProofTuning = TUNED


class Window(NamedTuple):
    """Bits and rows live in rings whose lengths are powers of two, so sliding moves nothing."""

    cursor: Counts
    budget: Doubles
    word: Bits
    """The committed bits, followed by a guess that affects nothing but the speed."""
    hint: Bits
    """The flips of the last hard window's incumbent."""
    flags: Bits
    carry: Carry


def new_window(height: int, width: int, carry: Carry) -> Window:
    """The state at the start, with rings for so many rows and bits."""
    word, hint, flags = (np.zeros(1 << size.bit_length(), np.uint8) for size in (width, width, height))
    return Window(np.zeros(RELAY_ROOTS + 1, np.int64), np.zeros(LOWEST + 1), word, hint, flags, carry)


@inline
def bits_before(band: Band, bottom: int) -> int:
    """Where the bits of a window end."""
    return band.width if bottom == band.height else frontier(band, bottom)


@inline
def allowance(plan: Plan, budget: Doubles) -> float:
    """What one window may spend: hard windows come in runs. It shrinks once half the budget is gone."""
    return min(budget[LEFT], plan.full_budget / 2) * plan.share


@inline
def is_lost(plan: Plan, window: Window) -> bool:
    """Whether a window's height of rows has looked derailed. A limited budget is then not spent on proofs."""
    return window.cursor[ASTRAY] * plan.step >= max(plan.window, _LEAST_ASTRAY) and plan.full_budget < np.inf


@inline
def in_haste(plan: Plan, window: Window) -> bool:
    """Whether this window gets one stage of min-sum and no bound. A few are spared, to see a way back."""
    return is_lost(plan, window) and window.cursor[WINDOWS] % _PROBE > 0


@inline
def note_course(plan: Plan, window: Window, astray: bool) -> None:
    """Count a window that looks derailed, or one that does not. A few of the latter end a lost state."""
    most = max(plan.window, _LEAST_ASTRAY) // plan.step + 8
    window.cursor[ASTRAY] = min(max(window.cursor[ASTRAY] + (1 if astray else -2), 0), most)


@inline
def charge(budget: Doubles, work: float) -> None:
    """Take work from the budget."""
    budget[LEFT], budget[NET] = max(budget[LEFT] - work, 0), budget[NET] - work
    budget[LOWEST] = min(budget[LOWEST], budget[LEFT])


@subroutine
def load(
    band: Band,
    plan: Plan,
    window: Window,
    source: SampleRing,
    top: int,
    bottom: int,
    room: Problem,
    received: Bits,
) -> int:
    """Pose the problem of the rows `[top, bottom)` in `room`, and return its width.

    Its pattern is `word` as far as that goes, and need not be a solution.
    """
    word, flags, height, first_bit = window.word, window.flags, bottom - top, frontier(band, top)
    width, dropped = bits_before(band, bottom) - first_bit, 0
    known_rows, guessed = window.cursor[TOP] + plan.window - top, window.cursor[GUESSED] - first_bit
    period, place = divmod(top, band.rows)
    for row in range(height):
        parity = source.syndrome[top + row] if len(source.syndrome) else 0
        for entry in range(band.row_start[place], band.row_start[place + 1]):
            bit = period * band.columns + at(band.row_columns, entry)
            if bit >= first_bit:
                break
            if bit >= 0:
                parity ^= at(word, bit & (len(word) - 1))
        room.syndrome[row] = parity
        if row < known_rows and flags[(top + row) & (len(flags) - 1)] & DROPPED:
            dropped = row + 1
        period, place = (period, place + 1) if place + 1 < band.rows else (period + 1, 0)
    period, column = divmod(first_bit, band.columns)
    offset, index, edge = period * band.rows - top, first_bit % source.length, 0
    for bit in range(width):
        received[bit], room.cost[bit] = value, cost = read(source, index)
        room.start[bit] = before = edge
        for entry in range(band.column_start[column], band.column_start[column + 1]):
            row = offset + at(band.column_rows, entry)
            if row >= height:
                break
            room.syndrome[np.uint64(row)] ^= value
            if cost < np.inf and not (row < dropped and flags[(top + row) & (len(flags) - 1)] & DROPPED):
                room.rows[np.uint64(edge)] = row
                edge += 1
        room.error[bit] = (
            edge > before and bit < guessed and word[(first_bit + bit) & (len(word) - 1)] != value
        )
        index, column = index + 1 if index + 1 < source.length else 0, column + 1
        if column == band.columns:
            column, offset = 0, offset + band.rows
    room.start[width] = edge
    for row in range(dropped):
        if flags[(top + row) & (len(flags) - 1)] & DROPPED:
            room.syndrome[row] = 0
    return width


@subroutine
def adopt(window: Window, received: Bits, error: Bits, first_bit: int) -> None:
    """Write the bits that a pattern stands for into the word, which then ends with them."""
    for bit in range(len(error)):
        window.word[(first_bit + bit) & (len(window.word) - 1)] = received[bit] ^ error[bit]
    window.cursor[GUESSED] = first_bit + len(error)


@subroutine
def remember(window: Window, error: Bits, first_bit: int) -> None:
    """Keep a hard window's incumbent as the hint for the next."""
    for bit in range(len(error)):
        window.hint[(first_bit + bit) & (len(window.hint) - 1)] = error[bit]
    window.cursor[HINTED] = first_bit + len(error)


@inline
def drop_carry(window: Window) -> None:
    """Begin a relay that starts from no messages."""
    cursor = window.cursor
    cursor[RELAY_WINDOWS] = cursor[RELAY_ROOTS] = window.carry.bits[cursor[SIDE], 1] = 0


@subroutine
def commit(height: int, plan: Plan, window: Window, roots: int, proven: bool) -> None:
    """Slide one step on from a window with so many roots, in a matrix of this height."""
    cursor, budget, flags = window.cursor, window.budget, window.flags
    top, proven = cursor[TOP], proven and cursor[TOP] >= cursor[INTACT]
    flags[top & (len(flags) - 1)] |= PROVEN_HERE * proven
    for row in range(top + plan.window, top + plan.window + plan.step):
        flags[row & (len(flags) - 1)] = 0
    budget[LEFT] = min(budget[LEFT] + plan.refill, plan.full_budget)
    budget[NET] += plan.refill
    cursor[WINDOWS] += 1
    cursor[PROVEN_WINDOWS] += proven
    cursor[RELAY_WINDOWS] += 1
    cursor[RELAY_ROOTS] += roots
    if not cursor[WINDOWS] % STRETCH:
        cursor[HINTED] = 0
        drop_carry(window)
    cursor[TOP] = ENDLESS if top + plan.window >= height else top + plan.step


@subroutine
def write_final(band: Band, plan: Plan, window: Window, decided: Bits) -> None:
    """Write out the bits that no step back can reach any more."""
    cursor, word = window.cursor, window.word
    final = frontier(band, cursor[TOP] - plan.back)
    index = cursor[FINAL] % len(decided)
    for bit in range(cursor[FINAL], final):
        decided[index] = word[bit & (len(word) - 1)]
        index = index + 1 if index + 1 < len(decided) else 0
    cursor[FINAL] = final


@subroutine
def on_course(band: Band, plan: Plan, window: Window, source: SampleRing) -> bool:
    """Make the check that is due: the last commits should have flipped few bits, and given up no row."""
    cursor, word, flips = window.cursor, window.word, 0
    top = cursor[TOP]
    cursor[NEXT_CHECK] = top + plan.core // 4
    first, stop = frontier(band, top - plan.core), frontier(band, top)
    index = first % source.length
    for bit in range(first, stop):
        flips += at(word, bit & (len(word) - 1)) != read(source, index)[0]
        index = index + 1 if index + 1 < source.length else 0
    calm = flips < plan.flip_rate * (stop - first)
    for row in range(max(top - plan.core, 0), min(top, cursor[INTACT])):
        calm &= not window.flags[row & (len(window.flags) - 1)] & DROPPED
    if calm:
        cursor[CALM] = top
    return calm
