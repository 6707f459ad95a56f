"""When a sliding window may stop before its limit of sweeps."""

from numba.cpython.unsafe.numbers import trailing_zeros

from fastdecode_native.jit import inline
from fastdecode_native.propagation.geometry import Geometry, rows_at
from fastdecode_native.propagation.layouts.layout import Layout, find_failing, weakest
from fastdecode_native.propagation.schedule import judge
from fastdecode_native.propagation.values import certain
from fastdecode_native.propagation.workspace import AGE, FAILING, Workspace
from fastdecode_native.vector import Vector, lane_bits, splat

_FADE = 8
"""After so many sweeps, half as much is asked of the leaving beliefs, which rise soon or never."""


@inline
def _is_below(layout: Layout, least: Vector, slot: int, size: float) -> bool:
    lanes = lane_bits(least < size)
    return bool(lanes >> slot & 1 if layout.places.slots > 1 else lanes)


@inline
def settle(
    layout: Layout, geometry: Geometry, work: Workspace, slots: int, top: int, sure: float, patient: bool
) -> int:
    """As `judge`, but leaving bits must also have beliefs of about the size `sure`.

    The checks of a weak bit may hold only because later bits are wrong too. A window whose leaving rows hold,
    with no weak bit, does not count as failing.
    """
    rows, least = rows_at(geometry, top), splat(certain(work.belief), work.belief)
    leaving, doubtful, firm, rest = min(top + geometry.step, rows.bottom), 0, 0, slots
    for index in range(geometry.fresh_start[top], geometry.fresh_start[leaving]):
        least = weakest(layout, work, geometry.fresh[index], least)
    while rest:
        slot = trailing_zeros(rest)
        doubtful |= _is_below(layout, least, slot, sure * _FADE / (_FADE + work.slots[slot, AGE])) << slot
        firm |= (not _is_below(layout, least, slot, sure / 3)) << slot
        rest &= rest - 1
    ended = judge(layout, work, slots, rows, doubtful, patient)
    firm &= ended & work.cursor[FAILING]
    if firm:
        work.cursor[FAILING] &= ~firm | find_failing(layout, work, firm, 0, top, leaving)
    return ended
