"""Min-sum in 8 bits, corrected by a factor, an offset and a box-plus that go by the degree of the check."""

from typing import Any, NamedTuple

import numpy as np

from fastdecode_native.arrays import Record, Records, Samples
from fastdecode_native.propagation.lanes import Offsets, Values, int64
from fastdecode_native.propagation.rules.two_sizes import NONE, box_plus, pipeline
from fastdecode_native.propagation.samples import round_to_levels
from fastdecode_native.propagation.state import Planes
from fastdecode_native.vector import (
    WIDE,
    Vector,
    add_saturated,
    lesser,
    reinterpret,
    stack_array,
    subtract_saturated,
    where,
)

CERTAIN = 127
"""An infinite LLR in 8 bits."""
_NORMALISED = 31
"""No more is taken from a size above this, which keeps `slope * size + offset` within a byte."""
_HELD = 2 * 10 * WIDE
"""Room for the inputs of the largest unrolled check."""


class Correction(Record):
    """The weakest input gets the second least size, less `(slope * size + offset) // 16`."""

    knee: np.uint8
    slope: np.uint8
    offset: np.uint8


class CorrectedMinSum(NamedTuple):
    corrections: Records
    """One for each degree of a check. The last serves all higher degrees."""
    steps: float
    cap: float = 63.0
    """A full belief less a message is still as large, and the difference of two messages fits in 8 bits."""
    largest: float = 62.0
    """A usual LLR stops below the cap, so that one check can overrule it."""

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(np.int8)

    def quantise(self, llr: Samples, values: Values, unit: float) -> None:
        round_to_levels(llr, values, unit, self.steps, self.largest)

    def update_run(self, planes: Planes, offsets: Offsets, rows: int, degree: int, held: Values) -> Vector:
        """The degrees of the usual regular codes of rate 1/2 get unrolled code that works in registers."""
        found = self.corrections[degree if degree < len(self.corrections) else -1]
        constants = found.knee, found.slope, found.offset
        if degree == 10:
            return pipeline(
                self, constants, planes, offsets, rows, int64(10), int64(5), stack_array(_HELD, held)
            )
        if degree == 6:
            return pipeline(
                self, constants, planes, offsets, rows, int64(6), int64(0), stack_array(_HELD, held)
            )
        return pipeline(self, constants, planes, offsets, rows, degree, int64(0), held)

    def join(self, constants: Any, second: Vector, size: Vector) -> Vector:
        return lesser(second, size)

    def sizes(self, constants: Any, least: Vector, second: Vector, cap: Vector) -> tuple[Vector, Vector]:
        knee, slope, offset = constants
        # Processors multiply pairs of bytes, not single ones; no product carries into its neighbour.
        product = reinterpret(reinterpret(lesser(second, _NORMALISED), np.uint16) * slope, np.uint8)
        others = where(second >= cap, NONE, subtract_saturated(second, (product + offset) >> 4))
        return others, box_plus(least, others, knee)

    def add(self, belief: Vector, old: Vector, others: Vector, message: Vector) -> tuple[Vector, Vector]:
        """Beliefs fill 8 bits, so an edge records only as much of its message as found room.

        A belief then stays the exact sum of its prior and the records. Otherwise the prior would wear away,
        until a settled region turned over.
        """
        total = add_saturated(belief, message - old)
        return total, total - (belief - old)
