"""The check rules by name, with their constants."""

from typing import Any, NamedTuple

import numpy as np

from fastdecode_native.propagation.rules.rule import Rule
from fastdecode_native.propagation.rules.sum_product import CAP, SumProduct
from fastdecode_native.propagation.rules.two_sizes import MinStar, MinSum
from fastdecode_native.propagation.samples import Levels


class Uneven(NamedTuple):
    """How a kind of uneven frame is decoded."""

    native: Rule
    coarser: float
    """The factor on its unit."""


class CheckRule(NamedTuple):
    native: Rule
    dtype: np.dtype[Any]
    levels: Levels
    cap: float
    """The largest message."""
    probes: int
    """The checks from which a crossover probability is estimated. With none, the threshold's is assumed."""
    settled: float = 20.0
    """The LLR that leaving bits must reach for a window to stop early. With less, that would cost frames."""
    for_uneven: tuple[Uneven, Uneven] | None = None
    """For frames in which few inputs of a check are strong, and for those in which many are."""


def _by_degree(rows: dict[int, tuple[int, int, int]]) -> Any:
    """A row for each degree, from those of the degrees at which the constants change."""
    changes = np.searchsorted(list(rows), np.arange(max(rows) + 1), "right") - 1
    return np.array(list(rows.values()), np.uint8)[changes]


_MIN_SUM = {
    0: (0, 0, 0),
    3: (1.7, 2, 0.12),
    4: (2.45, 2, 0.25),
    5: (2.9, 1, 0.37),
    9: (2.7, 5, 0.125),
    14: (2.45, 1, 0.55),
}
"""From each degree of a check on: the knee as an LLR, the slope in sixteenths, and the offset as an LLR."""
_MIN_SUM_THINNED = {0: (0, 0, 0), 3: (1.7, 1, 0.12), 4: (2.45, 1, 0.12)}
_STEPS, _FINE_STEPS = 6.0, 8.0
"""The value of an LLR of 1 in min-sum."""
_MIN_SUM_CAP = 63
"""A full belief less a message is still as large, and the difference of two messages fits in 8 bits."""
MIN_STAR = CheckRule(
    MinStar(_by_degree({0: (76, 76, 0), 10: (80, 80, 0)})),
    np.dtype(np.int16),
    Levels(32.0, 4000.0),
    1024,
    512,
)
SUM_PRODUCT = CheckRule(SumProduct(), np.dtype(np.float32), Levels(1.0, 1e30), CAP, 4096)


def min_sum_for(H: Any) -> CheckRule:
    """Min-sum for a matrix with these columns.

    Runs of bits in two checks leave an error floor unless the cap is above an LLR of 10. Codes of low rate,
    with many bits in one check, need finer steps instead. A usual LLR stops below the cap, so one check can
    overrule it.
    """
    degrees, cap = H.getnnz(axis=0), _MIN_SUM_CAP
    steps = _FINE_STEPS if np.mean(degrees == 1) > 0.25 and np.mean(degrees == 2) < 0.1 else _STEPS
    usual, thinned = _min_sum(_MIN_SUM, steps), _min_sum(_MIN_SUM_THINNED, _STEPS)
    # At a low rate the weak part can be very noisy and still decode, but only if min-sum is cautious.
    for_uneven = Uneven(usual, 1.8 if steps == _FINE_STEPS else 1), Uneven(thinned, steps / _STEPS)
    return CheckRule(usual, np.dtype(np.int8), Levels(steps, cap - 1.0), cap, 0, 11.0, for_uneven)


def _min_sum(table: dict[int, tuple[float, int, float]], steps: float) -> MinSum:
    rows = {
        degree: (round(k * steps), slope, round(16 * o * steps)) for degree, (k, slope, o) in table.items()
    }
    return MinSum(_by_degree(rows))
