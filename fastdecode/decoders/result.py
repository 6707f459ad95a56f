"""What every decoder returns."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fastdecode_native.arrays import Bits


@dataclass(frozen=True, eq=False)
class Result:
    """A decoder's answer, of one shape on success and on failure.

    For one frame the fields are Python scalars; for a batch each is an array of the batch's shape.
    """

    bits: Bits
    """The decoded word; the decoder's best guess where `valid` is false."""
    valid: Any
    """Whether `bits` satisfies every check."""
    cost: Any
    """The sum of |LLR| over the bits changed; the Hamming distance after `decode_bits`."""
    lower_bound: Any
    """No codeword costs less. It is 0 unless something proved more."""
    optimal: Any
    """Whether `bits` is proven to be a nearest codeword of the whole frame."""
    stats: dict[str, Any]
    """Counts of the work done, by name."""

    @property
    def gap(self) -> Any:
        """`1 - lower_bound / cost`: the most that a nearest codeword can save. It is 1 if not `valid`."""
        cost = np.where(np.greater(self.cost, 0), self.cost, 1.0)
        with np.errstate(invalid="ignore"):
            gap = np.where(self.optimal, 0.0, np.where(self.valid, 1 - self.lower_bound / cost, 1.0))
        return gap if gap.ndim else float(gap)
