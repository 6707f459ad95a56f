"""Filling frames up with the bits that are not sent."""

import numpy as np

from fastdecode_native.arrays import Indices, Samples
from fastdecode_native.jit import kernel


@kernel
def spread(sent: Samples, places: Indices, unsent: Samples, whole: Samples) -> None:
    """Each row of `whole` gets a row of `sent` at these places, and `unsent` elsewhere."""
    for frame in range(len(sent)):
        source, target = sent[frame], whole[frame]
        for i in range(len(unsent)):
            target[i] = unsent[i]
        for i in range(len(places)):
            target[np.uint32(places[i])] = source[i]
