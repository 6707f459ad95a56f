"""A stream with no window of its own is decoded as long overlapping blocks, each of them a whole frame.

Its values start with the last decided bits, as certain ones, and nothing else is carried over: no block
can pass on wrong beliefs, and where the samples were cut into chunks cannot matter.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from fastdecode_native.arrays import NO_SYNDROMES, Bits, Counts, Samples
from fastdecode_native.jit import kernel
from fastdecode_native.propagation.lanes import Values, certain, negated, tail
from fastdecode_native.propagation.layouts import Layout
from fastdecode_native.propagation.rules import Rule
from fastdecode_native.propagation.samples import any_negative, decide, stage
from fastdecode_native.propagation.scale import Scaling, measure
from fastdecode_native.propagation.schedule import ITERATIONS, WINDOWS, SweepLimits, sweeps_per_call
from fastdecode_native.propagation.state import LaneState
from fastdecode_native.propagation.whole import FrameLanes, FrameQueue, propagate


class BlockLanes(FrameLanes):
    """The state for one stream's blocks."""

    def set_past(self, bits: Bits) -> None:
        """Make these the decided bits that the next block of a stream starts with."""
        _set_past(self._queue.values[0], bits)

    def blocks(self, rule: Rule, scaling: Scaling, past: int, step: int, stats: Counts) -> Callable[..., int]:
        """`_decode_blocks` as a function of the samples and the bits."""
        block = StreamBlock(past, step, stats, NO_SYNDROMES)
        return partial(
            _decode_blocks, self._layout, rule, self._work, self._queue, self._limits, scaling, block
        )


class StreamBlock(NamedTuple):
    past: int
    step: int
    stats: Counts
    no_syndromes: Bits


@kernel
def _set_past(values: Values, bits: Bits) -> None:
    for i in range(len(bits)):
        values[i] = negated(values, certain(values)) if bits[i] else certain(values)


@kernel
def _decode_blocks(
    layout: Layout,
    rule: Rule,
    work: LaneState,
    queue: FrameQueue,
    limits: SweepLimits,
    scaling: Scaling,
    block: StreamBlock,
    samples: Samples,
    bits: Bits,
) -> int:
    """Decide `step` bits a block for as long as blocks fit, are even and settle, and return how many."""
    values, beliefs, outcome = queue.values[0], queue.beliefs[0], queue.outcomes[0]
    size, done = queue.n - block.past, 0
    for _ in range(sweeps_per_call(work) // limits.first + 1):
        if done + size > len(samples):
            break
        found = measure(samples[done : done + size], block.no_syndromes[0], scaling)
        if found.uneven:
            break
        stage(samples[done : done + size], tail(values, block.past), rule, found.unit or 1.0)
        queue.backlog.waiting, queue.backlog.done = 1, 0
        while not propagate(layout, rule, work, queue, block.no_syndromes, limits):
            pass
        if outcome.unsure or not outcome.valid or any_negative(beliefs, block.past):
            break
        if decide(samples[done : done + block.step], tail(beliefs, block.past), bits[done:]) == math.inf:
            break
        done += block.step
        _set_past(values, bits[done - block.past : done])
        block.stats[ITERATIONS] += outcome.sweeps
        block.stats[WINDOWS] += 1
    return done
