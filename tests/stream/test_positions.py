"""Positions past 2^32, without pushing four billion bits: `make bench` does that for `auto`.

On a run of zeros, every counter that keeps in step with the stream is a position. Moving them all
on by one distance, a multiple of every ring's length, gives the stream that a longer run would.
"""

import math

import numpy as np
import pytest

import fastdecode as fd
from tests.stream.feeding import FAMILIES, SMALL, encoded, tight_buffer


def counters(owner, seen):
    """Each integer and each short integer array that an object holds, as (container, key)."""
    if id(owner) in seen:
        return
    seen.add(id(owner))
    if isinstance(owner, np.ndarray):
        if owner.dtype.kind in "iu" and owner.itemsize >= 4 and owner.ndim == 1 and len(owner) <= 32:
            yield from ((owner, index) for index in range(len(owner)))
    elif isinstance(owner, tuple):
        for member in owner:
            yield from counters(member, seen)
    elif type(owner).__module__.startswith("fastdecode"):
        for name, value in vars(owner).items():
            yield from [(vars(owner), name)] if type(value) is int else counters(value, seen)


def settled(name):
    """A stream after some zeros, with its positions and the share of a bit by which each moves."""
    stream = fd.Stream(SMALL, name)
    stream.push_llr(np.ones(20 * SMALL.columns, np.float32))
    places, readings = list(counters(stream, set())), []
    for periods in 2000, 3, 700, 1111, 50, 999, 2500:
        stream.push_llr(np.ones(periods * SMALL.columns, np.float32))
        readings.append([stream.received, *(int(holder[key]) for holder, key in places)])
    received, *series = np.array(readings, float).T
    rates = [
        next((rate for rate in (1, SMALL.rows / SMALL.columns) if np.ptp(each - rate * received) < 2000), 0)
        for each in series
    ]
    return stream, [(*place, rate) for place, rate in zip(places, rates, strict=True) if rate]


@pytest.mark.parametrize("name", FAMILIES)
@pytest.mark.parametrize("mark", [2**31, 2**32, 2**33])
def test_a_stream_decodes_the_same_across_a_far_position(name, mark):
    """The noise is real-valued, since a solver may break ties by position."""
    rng = np.random.default_rng(0)
    with tight_buffer(100):
        (near, _), (far, positions) = settled(name), settled(name)
        ring = len(far.reserve(dtype=np.float32).base)
        cycle = math.lcm(ring, 128 * SMALL.columns)
        distance = (mark - far.received - 1000) // cycle * cycle
        for holder, key, rate in positions:
            holder[key] += int(rate * distance)
        lead = np.zeros((mark - far.received - 1000) // SMALL.columns * SMALL.columns, np.uint8)
        received = fd.AWGN(5, 0.5).transmit(np.append(lead, encoded(SMALL, 200, rng)), rng)
        received[-2000:-1500] = rng.normal(size=500)
        bits = [np.append(stream.push_llr(received), stream.finish()) for stream in (near, far)]
    assert far.received == near.received + distance > mark
    assert np.array_equal(*bits)
    assert far.damaged == [(start + distance, stop + distance) for start, stop in near.damaged]
    assert far.damaged or name == "abfw"  # which finds a codeword even in noise
