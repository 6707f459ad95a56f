"""The schedule: sweeps over a range of rows until its checks hold. A whole frame is the widest window."""

import math
from typing import NamedTuple

from numba.cpython.unsafe.numbers import trailing_zeros

from fastdecode_native.jit import inline
from fastdecode_native.propagation.lanes import Values, copy, int64, lanes_of
from fastdecode_native.propagation.layouts import Layout, find_failing, sweep
from fastdecode_native.propagation.rules import Rule
from fastdecode_native.propagation.state import LaneState, Slot

STATS = "iterations", "unfinished", "windows"
ITERATIONS, UNFINISHED, WINDOWS = range(len(STATS))
"""The first columns of a frame's stats, which the kernels fill."""

WORK_PER_CALL = 1 << 24
"""The edge updates, on whole vectors, after which a kernel returns so that Ctrl-C is seen."""


class SweepLimits(NamedTuple):
    first: int
    """The most sweeps over the first window, or over a whole frame."""
    later: int
    early_stop: bool
    patient: bool
    """Whether to go on past the limit while the failed checks get fewer."""


class RowRange(NamedTuple):
    """The rows of a window. Sweeps end once its checks hold as far as `far`.

    It counts as failing only if one before `near` fails. To stop at `near` would let the decoding wave fall
    back to the window's edge, and cost frames.
    """

    top: int
    near: int
    far: int
    bottom: int


@inline
def sweeps_per_call(work: LaneState) -> int:
    planes = work.planes
    vectors = (len(planes.message) + len(planes.check) + len(planes.belief)) // lanes_of(planes.belief)
    return WORK_PER_CALL // (vectors + 100) + 2


@inline
def begin(slot: Slot, limit: int) -> None:
    """Start a slot's count of sweeps. Failed checks are counted three times, the last at the limit."""
    slot.age, slot.limit, slot.fewest, slot.gains = 0, limit, -1, 0
    slot.checkpoint = limit - min(limit - 1, 2) * max(limit // 4, 1)


@inline
def _gives_up(slot: Slot, patient: bool) -> bool:
    """Note a checkpoint's count. Progress is a fall by two standard deviations below the lowest before it."""
    if slot.fewest < 0:
        slot.fewest, slot.gains = slot.failed, slot.age == slot.limit
    else:
        gained = slot.failed < slot.fewest - 2 * math.sqrt(slot.fewest)
        slot.fewest, slot.gains = min(slot.fewest, slot.failed), (slot.gains << 1 | gained) & 3
    slot.checkpoint += max(slot.limit // 4, 1)
    return slot.age >= slot.limit and not (patient and slot.gains != 0)


@inline
def unfinished(work: LaneState, slot: int) -> int:
    """1 if a slot's sweeps ended at their limit while it was making progress, and otherwise 0."""
    return work.cursor.failing >> slot & work.slots[slot].gains & 1


@inline
def _flood(pending: Values | None, belief: Values) -> None:
    if pending is not None:
        copy(pending, belief, len(pending))


@inline
def iterate(layout: Layout, rule: Rule, work: LaneState, slots: int, rows: RowRange) -> None:
    """Sweep once over the rows, in these slots and maybe in others."""
    sweep(layout, rule, work, slots, rows.top, rows.bottom)
    _flood(work.planes.pending, work.planes.belief)


@inline
def judge(
    layout: Layout, work: LaneState, slots: int, rows: RowRange, restless: int, limits: SweepLimits
) -> int:
    """Count a sweep, and return the slots whose sweeps have ended. `cursor.failing` tells which failed.

    The `restless` ones go on to their limit even if their checks hold.
    """
    counted, rest = 0, slots
    while rest:
        slot = work.slots[trailing_zeros(rest)]
        slot.age, slot.failed = slot.age + 1, 0
        counted |= rest & -rest if slot.age == slot.checkpoint else 0
        rest &= rest - 1
    tested, going = (slots, restless) if limits.early_stop else (counted, slots)
    if tested:
        failing = find_failing(layout, work, tested, counted, rows.top, rows.near)
        work.cursor.failing = work.cursor.failing & ~tested | failing
        going |= failing
    if slots & ~going and rows.near < rows.far:
        going |= find_failing(layout, work, slots & ~going, int64(0), rows.near, rows.far)
    ended, rest = slots & ~going, counted & going
    while rest:
        ended |= rest & -rest if _gives_up(work.slots[trailing_zeros(rest)], limits.patient) else 0
        rest &= rest - 1
    return ended
