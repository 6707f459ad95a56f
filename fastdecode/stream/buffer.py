"""The window buffer: a stream's samples and decisions, in two rings that engines read in place."""

import numpy as np
from numpy.typing import DTypeLike

from fastdecode import checks
from fastdecode_native.arrays import Bits, Samples


class WindowBuffer:
    """Position `p` of the stream is at index `p % length` of both rings, so sliding moves no data."""

    def __init__(self, length: int, dtype: DTypeLike) -> None:
        self._keep(np.zeros(length, dtype))
        self.decided: Bits = np.zeros(length, np.uint8)

    def widen(self, dtype: DTypeLike) -> None:
        """From now on, keep the LLRs in a type that holds this one too."""
        if not np.can_cast(dtype, self.samples.dtype):
            self._keep(self.samples.astype(np.promote_types(dtype, self.samples.dtype)))

    def space(self, position: int, count: int) -> Samples:
        """A view of up to `count` samples from `position` on; it is shorter where the ring wraps."""
        start = position % len(self.samples)
        return self.samples[start : start + count]

    def copy_decided(self, position: int, out: Bits) -> None:
        """Fill `out` with the decisions from `position` on."""
        start = position % len(self.decided)
        head = self.decided[start : start + len(out)]
        out[: len(head)] = head
        if len(head) < len(out):
            out[len(head) :] = self.decided[: len(out) - len(head)]

    def _keep(self, samples: Samples) -> None:
        self.samples = samples
        self.for_reading = checks.read_only(samples)
