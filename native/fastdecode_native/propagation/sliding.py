"""A window that slides over a periodic code.

Each window is a short frame, decoded afresh from the samples. Its values start with the `memory`
periods that have left it, as certain bits, and nothing else is carried over: no window can pass on
wrong beliefs, and where the samples were cut into chunks cannot matter.
"""

from typing import NamedTuple

from fastdecode_native.arrays import Bits, Counts, Doubles, Samples, Singles
from fastdecode_native.jit import kernel
from fastdecode_native.propagation.generic import tail
from fastdecode_native.propagation.layered import WORK_PER_CALL, Batch, propagate
from fastdecode_native.propagation.samples import Scaling, decide, negated, stage
from fastdecode_native.propagation.tile import Graph, Tile, certain

ITERATIONS, WINDOWS = range(2)
"""`Window.counts`."""
COST, UNIT = range(2)
"""`Window.totals`: the cost of all decisions, and the LLR that a value of 1 stands for in this window."""

_QUICK = 24
"""`slide` leaves a window that needs more sweeps than this to its caller."""


class Window(NamedTuple):
    """A window's one frame, and what all windows add up to."""

    batch: Batch
    past: int
    """The number of values before the first bit that is not final."""
    counts: Counts
    totals: Doubles


@kernel
def enter(window: Window, scaling: Scaling, samples: Samples) -> None:
    """Stage the samples of the bits that are not final."""
    window.totals[UNIT] = stage(samples, tail(window.batch.values[0], window.past), scaling)
    window.batch.stats[0, 0] = 0


@kernel
def commit(window: Window, samples: Samples, bits: Bits, soft: Singles, trusted: bool) -> None:
    """Decide as many bits as there are `samples`, and make them the past of the next window.

    Unless they are `trusted`, that gets them as they were received. `soft`, which may be empty,
    takes the beliefs as LLRs.
    """
    values, beliefs, count = window.batch.values[0], window.batch.beliefs[0], len(samples)
    window.totals[COST] += decide(samples, tail(beliefs, window.past), bits)
    window.counts[ITERATIONS] += window.batch.stats[0, 0]
    window.counts[WINDOWS] += 1
    for i in range(min(count, len(soft))):
        soft[i] = beliefs[window.past + i] * window.totals[UNIT]
    leaving, wrong = tail(values, count), tail(beliefs, count)
    zero, one = certain(values), negated(values, certain(values))
    for i in range(window.past):
        values[i] = (one if (leaving[i] < 0) != (wrong[i] < 0) else zero) if trusted else leaving[i]


@kernel
def slide(
    graph: Graph,
    tile: Tile,
    window: Window,
    scaling: Scaling,
    iterations: int,
    step: int,
    samples: Samples,
    bits: Bits,
    soft: Singles,
) -> int:
    """Commit `step` bits a window for as long as windows fit and settle quickly; return how many."""
    size, done = window.batch.values.shape[1] - window.past, 0
    sweep = len(tile.awake) * (len(graph.offsets) + graph.columns)
    for _ in range(WORK_PER_CALL // (_QUICK * sweep) + 1):
        if done + size > len(samples):
            break
        enter(window, scaling, samples[done : done + size])
        while not propagate(graph, tile, window.batch, min(iterations, _QUICK)):
            pass
        if not window.batch.valid[0]:
            break
        commit(window, samples[done : done + step], bits[done:], soft[done:], window.batch.valid[0])
        done += step
    return done
