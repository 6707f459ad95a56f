"""What every decoder returns."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fastdecode_native.arrays import Bits


@dataclass(frozen=True, eq=False)
class Result:
    """A decoder's answer, with the same fields on success and on failure.

    For one frame the fields are Python scalars. For a batch each is an array of the batch's shape.

    Args:
        bits: The decoded word of `n` bits as uint8, or the decoder's best guess where `valid` is false.
            `code.extract` gives its message.
        valid: Whether every check holds and every shortened bit is 0. A wrong codeword is valid too.
        cost: The sum of |LLR| over the bits that were changed. After `decode_bits`, the Hamming distance.
        lower_bound: No codeword costs less. It is 0 unless the decoder proved more.
        optimal: Whether `bits` is proven to be a nearest codeword of the whole frame.
        stats: Counts of the work done, by name, such as "iterations". Each decoder's help lists its own.

    Example:
        >>> code = fd.Code([[1, 1, 0], [0, 1, 1], [1, 0, 1]])
        >>> result = fd.GallagerDecoder(code).decode_bits([[1, 0, 1], [0, 0, 0]])
        >>> result.valid.tolist(), result.cost.tolist(), result.optimal.tolist()
        ([True, True], [1.0, 0.0], [False, True])
    """

    bits: Bits
    valid: Any
    cost: Any
    lower_bound: Any
    optimal: Any
    stats: dict[str, Any]

    @property
    def gap(self) -> Any:
        """`1 - lower_bound / cost`: the most that a nearest codeword can save. It is 1 if not `valid`."""
        cost = np.where(np.greater(self.cost, 0), self.cost, 1.0)
        with np.errstate(invalid="ignore"):
            gap = np.where(self.optimal, 0.0, np.where(self.valid, 1 - self.lower_bound / cost, 1.0))
        return gap if gap.ndim else float(gap)
