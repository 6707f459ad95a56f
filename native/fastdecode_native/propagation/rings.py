"""Samples on their way into a sliding window, and decisions on their way out."""

import math
from typing import NamedTuple

from fastdecode_native.arrays import Bits, Doubles, Samples, Singles
from fastdecode_native.jit import inline, subroutine
from fastdecode_native.propagation.generic import Values, copy, tail
from fastdecode_native.propagation.samples import decide, stage
from fastdecode_native.propagation.scale import Scaling
from fastdecode_native.propagation.tracking import UNIT, first_bits, follow_flips, follow_llrs
from fastdecode_native.propagation.values import certain


class Rings(NamedTuple):
    """A ring for each frame: position `p` is at index `p % length`. Only one type of samples is filled."""

    hard: Bits
    singles: Singles
    doubles: Doubles
    syndromes: Bits
    bits: Bits
    soft: Singles
    """If it has columns, it takes the beliefs as LLRs."""
    cost: Doubles
    scaling: Scaling
    estimates: Doubles
    gathered: Doubles
    """A row for each slot, like `estimates`."""
    llr_piece: Doubles
    hard_piece: Bits
    decided_piece: Bits


@inline
def _unwrap(ring: Samples, start: int, piece: Samples) -> None:
    head = ring[start % len(ring) :][: len(piece)]
    for i in range(len(head)):
        piece[i] = head[i]
    rest = piece[len(head) :]
    for i in range(len(rest)):
        rest[i] = ring[i]


@subroutine
def _fetch(rings: Rings, frame: int, start: int, count: int) -> None:
    """Copy samples to the piece of their kind, so that results depend on neither the ring nor its type."""
    if rings.hard.shape[1]:
        _unwrap(rings.hard[frame], start, rings.hard_piece[:count])
    elif rings.singles.shape[1]:
        _unwrap(rings.singles[frame], start, rings.llr_piece[:count])
    else:
        _unwrap(rings.doubles[frame], start, rings.llr_piece[:count])


@subroutine
def take_in(rings: Rings, frame: int, slot: int, start: int, count: int, values: Values) -> None:
    """Stage `count` samples of a frame from position `start`."""
    estimate, scaling, syndrome = rings.estimates[slot], rings.scaling, rings.syndromes[frame]
    _fetch(rings, frame, start, count)
    if rings.hard.shape[1]:
        if not estimate[UNIT]:
            first_bits(estimate, rings.hard_piece[:count], syndrome, scaling)
        stage(rings.hard_piece[:count], values, estimate[UNIT], scaling.levels)
    else:
        follow_llrs(estimate, rings.gathered[slot], rings.llr_piece[:count], syndrome, scaling)
        stage(rings.llr_piece[:count], values, estimate[UNIT] or 1.0, scaling.levels)


@subroutine
def give_out(rings: Rings, frame: int, slot: int, start: int, count: int, beliefs: Values) -> bool:
    """Decide `count` bits from position `start`. Say whether that overruled beliefs about certain bits."""
    estimate, llr, decided, overruled = (
        rings.estimates[slot],
        rings.llr_piece[:count],
        rings.decided_piece,
        False,
    )
    _fetch(rings, frame, start, count)
    if rings.hard.shape[1]:
        cost = decide(rings.hard_piece[:count], beliefs, decided)
        follow_flips(estimate, cost, count, rings.scaling)
    else:
        for attempt in range(2):
            cost = decide(llr, beliefs, decided)
            if attempt or cost < math.inf:
                break
            for i in range(count):
                if math.isinf(llr[i]) and beliefs[i] < 0:
                    beliefs[i], overruled = certain(beliefs), True
    rings.cost[frame] += cost
    ring = rings.bits[frame]
    head = min(count, len(ring) - start % len(ring))
    copy(decided, tail(ring, start % len(ring)), head)
    copy(tail(decided, head), ring, count - head)
    for i in range(count if rings.soft.shape[1] else 0):
        rings.soft[frame, start + i] = beliefs[i] * (estimate[UNIT] or 1.0) / rings.scaling.levels.steps
    return overruled
