"""Samples on their way into a sliding window, and decisions on their way out."""

import math
from typing import NamedTuple

import numpy as np

from fastdecode_native.arrays import Bits, Doubles, Records, Samples, Singles
from fastdecode_native.jit import inline, subroutine
from fastdecode_native.propagation.lanes import Values, certain, copy, tail
from fastdecode_native.propagation.rules import Rule
from fastdecode_native.propagation.samples import decide, stage, viewed
from fastdecode_native.propagation.scale import (
    LEAST_PIECE,
    Estimate,
    Scaling,
    follow_flips,
    follow_llrs,
    measure,
)

NO_SOFT = np.empty((1, 0), np.float32)
"""As `SampleRings.soft`, where no beliefs are wanted."""


def raw_samples(frames: Samples) -> tuple[Bits, int]:
    """`SampleRings.raw` and `width`."""
    return frames.view(np.uint8), 0 if frames.dtype == np.uint8 else frames.itemsize


class Pieces(NamedTuple):
    """Room for the samples and decisions of one move, and what each slot knows of its samples."""

    llr: Doubles
    hard: Bits
    decided: Bits
    estimates: Records
    gathered: Doubles

    @staticmethod
    def new(size: int, slots: int, measured: int = LEAST_PIECE) -> "Pieces":
        """At least `measured` LLRs are measured at a time."""
        bits = np.zeros((2, size), np.uint8)
        return Pieces(np.zeros(size), bits[0], bits[1], Estimate.many(slots), np.zeros((slots, 2 * measured)))


class SampleRings(NamedTuple):
    """A ring for each frame: position `p` is at index `p % length`."""

    raw: Bits
    """The bytes of the samples, so that one compiled kernel takes every type."""
    width: int
    """The bytes of an LLR, or 0 for hard decisions. Those of one and two bytes are integers."""
    syndromes: Bits
    bits: Bits
    soft: Singles
    """If it has columns, it takes the beliefs as LLRs."""
    cost: Doubles
    scaling: Scaling
    pieces: Pieces


@inline
def _unwrap(ring: Samples, start: int, piece: Samples, count: int) -> None:
    head = tail(ring, start % len(ring))
    first = min(count, len(head))
    for i in range(first):
        piece[i] = head[i]
    rest = tail(piece, first)
    for i in range(count - first):
        rest[i] = ring[i]


@subroutine
def _fetch(raw: Bits, width: int, start: int, count: int, hard: Bits, llr: Doubles) -> None:
    """Copy samples to the piece of their kind, so that results depend on neither the ring nor its type."""
    if width == 0:
        _unwrap(raw, start, hard, count)
    elif width == 1:
        _unwrap(viewed(raw, np.int8), start, llr, count)
    elif width == 2:
        _unwrap(viewed(raw, np.int16), start, llr, count)
    elif width == 4:
        _unwrap(viewed(raw, np.float32), start, llr, count)
    else:
        _unwrap(viewed(raw, np.float64), start, llr, count)


@inline
def _note_erasures(estimate: Estimate, llr: Doubles) -> None:
    """An erasure channel gives zeros, and otherwise LLRs of one size or infinite ones."""
    usual = 0.0
    for i in range(len(llr)):
        size = abs(llr[i])
        estimate.erased |= size == 0
        if 0 < size < math.inf:
            if usual and size != usual:
                estimate.graded = True
                return
            usual = size


@subroutine
def take_in(
    rings: SampleRings, rule: Rule, frame: int, slot: int, start: int, count: int, values: Values
) -> None:
    """Stage `count` samples of a frame from position `start`."""
    pieces, scaling, syndrome = rings.pieces, rings.scaling, rings.syndromes[frame]
    estimate, hard, llr = pieces.estimates[slot], pieces.hard[:count], pieces.llr[:count]
    _fetch(rings.raw[frame], rings.width, start, count, hard, llr)
    if not rings.width:
        estimate.unit = estimate.unit or measure(hard, syndrome, scaling).unit
        stage(hard, values, rule, estimate.unit)
        return
    if not estimate.graded:
        _note_erasures(estimate, llr)
    if scaling.efficiency and not len(scaling.bit_llrs):
        follow_llrs(estimate, pieces.gathered[slot], llr, scaling)
    elif not estimate.unit:
        estimate.unit = measure(llr, syndrome, scaling).unit
    stage(llr, values, rule, estimate.unit or 1.0)


@subroutine
def give_out(
    rings: SampleRings, steps: float, frame: int, slot: int, start: int, count: int, beliefs: Values
) -> bool:
    """Decide `count` bits from position `start`. Say whether that overruled beliefs about certain bits."""
    pieces, ring, overruled = rings.pieces, rings.bits[frame], False
    estimate, hard, llr = pieces.estimates[slot], pieces.hard[:count], pieces.llr[:count]
    _fetch(rings.raw[frame], rings.width, start, count, hard, llr)
    if not rings.width:
        cost = decide(hard, beliefs, pieces.decided)
        follow_flips(estimate, cost, count, rings.scaling)
    else:
        for attempt in range(2):
            cost = decide(llr, beliefs, pieces.decided)
            if attempt or cost < math.inf:
                break
            for i in range(count):
                if math.isinf(llr[i]) and beliefs[i] < 0:
                    beliefs[i], overruled = certain(beliefs), True
    rings.cost[frame] += cost
    head = min(count, len(ring) - start % len(ring))
    copy(pieces.decided, tail(ring, start % len(ring)), head)
    copy(tail(pieces.decided, head), ring, count - head)
    for i in range(count if rings.soft.shape[1] else 0):
        rings.soft[frame, start + i] = beliefs[i] * (estimate.unit or 1.0) / steps
    return overruled
