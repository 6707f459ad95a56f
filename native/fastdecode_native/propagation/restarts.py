"""Restarts of min-sum with random memory weights, one in each lane.

After Müller et al., "Improved belief propagation is sufficient for real-time decoding of quantum
memory" (Relay-BP). A bit's prior is replaced by a blend of it and the bit's last belief. The weights
differ from bit to bit, and some are negative, which breaks the symmetries that trap min-sum. Each
leg starts from the beliefs of the one before, with new weights and no messages.
"""

from typing import NamedTuple

import numpy as np

from fastdecode_native.jit import inline, kernel
from fastdecode_native.propagation.generic import Values
from fastdecode_native.propagation.layered import failing_lanes, restore_certain, sweep
from fastdecode_native.propagation.min_sum import CERTAIN
from fastdecode_native.propagation.tile import Graph, Tile, admit, first_lanes
from fastdecode_native.vector import (
    WIDTH,
    add_saturated,
    convert,
    load,
    splat,
    store,
    subtract_saturated,
    where,
)

WEIGHT_SHIFT = 7
"""Weights are in 128ths."""


class Restarts(NamedTuple):
    weights: Values
    """Random weights: a power of two of them, and a vector more."""
    sweeps: int
    """The length of a leg."""


@inline
def _remember(graph: Graph, tile: Tile, restarts: Restarts, leg: int, fresh: bool) -> None:
    """Move each belief by the change in its blended prior, which `transit` holds."""
    for column in range(graph.columns):
        at = column * WIDTH
        prior, belief = load(tile.prior, at), load(tile.belief, at)
        weight = load(restarts.weights, (column * 97 + leg * 7919) & (len(restarts.weights) - WIDTH - 1))
        pull = convert(subtract_saturated(belief, prior), np.int16) * convert(weight, np.int16)
        pull = convert((pull + (1 << WEIGHT_SHIFT - 1)) >> WEIGHT_SHIFT, np.int8)
        blend = where(prior == CERTAIN, prior, add_saturated(prior, pull))
        moved = add_saturated(belief, subtract_saturated(blend, load(tile.transit, at)))
        store(tile.belief, at, blend if fresh else moved)
        store(tile.transit, at, blend)


@kernel
def begin(graph: Graph, tile: Tile, values: Values, beliefs: Values) -> None:
    """Put one frame, with the beliefs that it got stuck on, in every lane of a graph of one period."""
    for slot in range(graph.slots):
        for column in range(graph.columns):
            tile.arrivals[slot * graph.columns + column] = values[column]
    admit(graph, tile, first_lanes(graph.slots))
    for column in range(graph.columns):
        store(tile.belief, column * WIDTH, splat(beliefs[column], tile.belief))


@kernel
def run_legs(graph: Graph, tile: Tile, restarts: Restarts, first: int, stop: int) -> tuple[int, int]:
    """Go on until the watched checks hold in some lanes; return their set, or 0, and the sweeps made."""
    every, sweeps = first_lanes(graph.slots), 0
    for leg in range(first, stop):
        for at in range(0, len(tile.message), WIDTH):
            store(tile.message, at, splat(0, tile.message))
        for age in range(restarts.sweeps):
            _remember(graph, tile, restarts, leg, age == 0)
            sweep(graph, tile, 0)
            restore_certain(graph, tile)
            sweeps += 1
            solved = every & ~failing_lanes(graph, tile, 0, every)
            if solved:
                return solved, sweeps
    return 0, sweeps
