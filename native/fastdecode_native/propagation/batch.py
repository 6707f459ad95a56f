"""Staging and deciding the frames of a batch."""

import math

from fastdecode_native.arrays import Bits, Counts, Doubles, Flags, Samples
from fastdecode_native.jit import kernel
from fastdecode_native.propagation.generic import Values
from fastdecode_native.propagation.samples import decide, stage
from fastdecode_native.propagation.scale import Scaling, measure
from fastdecode_native.propagation.whole import INDEX, SWEEPS, UNFINISHED, UNSURE, VALID, VERDICT


@kernel
def stage_frames(
    frames: Samples,
    syndromes: Bits,
    indices: Counts,
    scaling: Scaling,
    units: Doubles,
    values: Values,
    staged: Counts,
) -> int:
    """Stage these frames, finding each unit that is 0. List them in `staged`, and return their number.

    An uneven frame is left out, and its unit is negated, so that the caller can refine it.
    """
    count = 0
    for frame in indices:
        if not units[frame]:
            found = measure(frames[frame], syndromes[frame], scaling)
            units[frame] = -found.unit if found.uneven else found.unit or 1.0
        if units[frame] > 0:
            stage(frames[frame], values[count], units[frame], scaling.levels)
            staged[count] = frame
            count += 1
    return count


@kernel
def decide_frames(
    frames: Samples, beliefs: Values, outcomes: Counts, bits: Bits, valid: Flags, cost: Doubles, stats: Counts
) -> bool:
    """Record some outcomes, with sweeps and `unfinished` as the first stats. Say whether any is unsure.

    A frame is also unsure if its cost is infinite: int8 may then have changed a certain bit.
    """
    unsure = False
    for i in range(len(outcomes)):
        frame = outcomes[i, INDEX]
        cost[frame] = decide(frames[frame], beliefs[i], bits[frame])
        if cost[frame] == math.inf:
            outcomes[i, VERDICT] = UNSURE
        valid[frame] = outcomes[i, VERDICT] == VALID
        stats[frame, 0] += outcomes[i, SWEEPS]
        stats[frame, 1] = outcomes[i, UNFINISHED]
        unsure |= outcomes[i, VERDICT] == UNSURE
    return unsure
