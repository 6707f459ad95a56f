"""The schedule: sweeps over a window of rows until its checks hold. A whole frame is the widest window."""

import math
from typing import NamedTuple

from numba.cpython.unsafe.numbers import trailing_zeros

from fastdecode_native.jit import inline
from fastdecode_native.propagation.generic import Values
from fastdecode_native.propagation.graph import copy_vectors
from fastdecode_native.propagation.layouts.layout import Layout, find_failing, sweep
from fastdecode_native.propagation.rules.rule import Rule
from fastdecode_native.propagation.workspace import (
    AGE,
    BELIEFS,
    CHECKPOINT,
    FAILED,
    FAILING,
    FEWEST,
    GAINS,
    LIMIT,
    PENDING,
    Workspace,
)

WORK_PER_CALL = 1 << 24
"""Edge updates, on whole vectors, after which a kernel returns so that Ctrl-C is seen."""

_GRADES, _SWEEPS_PER_GRADE = 4, 8


class Limits(NamedTuple):
    """The most sweeps."""

    first: int
    """Over the first window, or a whole frame."""
    later: int
    patient: bool
    """Whether to go on past the limit while the failed checks get fewer."""


class Rows(NamedTuple):
    """A window. Sweeps end when its checks hold as far as `far`; after many sweeps, as far as `near`.

    Stopping at `near` from the start would let the decoding wave fall back to the window's edge, and cost
    frames.
    """

    top: int
    near: int
    far: int
    bottom: int


@inline
def _interval(limit: int) -> int:
    return max(limit // 4, 1)


@inline
def begin(work: Workspace, slot: int, limit: int) -> None:
    """Start a slot's count of sweeps. Failed checks are counted three times, the last at the limit."""
    state = work.slots[slot]
    state[AGE], state[LIMIT], state[FEWEST], state[GAINS] = 0, limit, -1, 0
    state[CHECKPOINT] = limit - min(limit - 1, 2) * _interval(limit)


@inline
def unfinished(work: Workspace, slot: int) -> bool:
    """Whether a slot's sweeps ended at their limit while it was making progress."""
    return bool(work.cursor[FAILING] >> slot & work.slots[slot, GAINS] & 1)


@inline
def _gives_up(work: Workspace, slot: int, patient: bool) -> bool:
    """Note a checkpoint's count. Progress is a fall by two standard deviations below the lowest before it."""
    state = work.slots[slot]
    if state[FEWEST] < 0:
        state[FEWEST], state[GAINS] = state[FAILED], state[AGE] == state[LIMIT]
    else:
        gained = state[FAILED] < state[FEWEST] - 2 * math.sqrt(state[FEWEST])
        state[FEWEST], state[GAINS] = min(state[FEWEST], state[FAILED]), (state[GAINS] << 1 | gained) & 3
    state[CHECKPOINT] += _interval(state[LIMIT])
    return state[AGE] >= state[LIMIT] and not (patient and state[GAINS])


@inline
def _younger(work: Workspace, slots: int, age: int) -> int:
    younger = 0
    while slots:
        younger |= (work.slots[trailing_zeros(slots), AGE] < age) << trailing_zeros(slots)
        slots &= slots - 1
    return younger


@inline
def _flood(work: Workspace, pending: Values | None) -> None:
    if pending is not None:
        copy_vectors(pending, work.belief, 0, len(pending))
        for column in range(work.origins.shape[1]):
            work.origins[BELIEFS, column] = work.origins[PENDING, column]


@inline
def iterate(layout: Layout, rule: Rule, work: Workspace, slots: int, rows: Rows) -> None:
    """Sweep once over the window, in these slots and maybe in others."""
    sweep(layout, rule, work, slots, rows.top, rows.bottom)
    _flood(work, work.pending)


@inline
def judge(layout: Layout, work: Workspace, slots: int, rows: Rows, doubtful: int, patient: bool) -> int:
    """Count a sweep, and return the slots whose sweeps have ended. `FAILING` tells which of them failed.

    The `doubtful` ones have weak beliefs, and go on for a while even if their checks hold.
    """
    counted, rest = 0, slots
    while rest:
        slot = trailing_zeros(rest)
        work.slots[slot, AGE] += 1
        work.slots[slot, FAILED] = 0
        counted |= (work.slots[slot, AGE] == work.slots[slot, CHECKPOINT]) << slot
        rest &= rest - 1
    failing, watched, start = 0, slots, rows.top
    for grade in range(_GRADES + 1 if rows.far > rows.near else 1):
        stop = rows.near + (rows.far - rows.near) * grade // _GRADES
        if grade:
            watched = _younger(work, watched & ~failing, (_GRADES + 1 - grade) * _SWEEPS_PER_GRADE)
        if watched:
            failing |= find_failing(layout, work, watched, 0 if grade else counted, start, stop)
        if not grade:
            work.cursor[FAILING] = work.cursor[FAILING] & ~slots | failing
        start = stop
    failing |= _younger(work, doubtful & slots, _GRADES * _SWEEPS_PER_GRADE)
    ended, rest = slots & ~failing, counted & failing
    while rest:
        ended |= _gives_up(work, trailing_zeros(rest), patient) << trailing_zeros(rest)
        rest &= rest - 1
    return ended
