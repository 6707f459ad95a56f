"""The encoding rules of an endless code, read off a short terminated piece of it.

Whether a bit of a terminated code is a parity bit depends only on its place in the period and its
distance from the end. Far from the end the pattern is the endless code's; the periods that have
more parity bits than that are the tail, which brings any stream back to the zero state.
"""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from fastdecode.codes.encoder import eliminate, rules_for, words_for
from fastdecode_native.arrays import Counts
from fastdecode_native.echelon import Echelon
from fastdecode_native.encode import Rules


class PeriodRules(NamedTuple):
    """Rules for bits that are packed a period at a time, each period filled up to whole words."""

    period: Rules
    tail: Rules
    tail_periods: int


def period_rules(components: tuple[Any, ...]) -> PeriodRules:
    """The rules for each period of the code with these components, and for its tail."""
    (rows, columns), memory = components[0].shape, len(components) - 1
    stride = 64 * words_for(columns)
    column = sp.vstack(components).tocoo()
    steady = 2 * memory  # the rules from this period on owe nothing to the short rows at the start
    after = memory + 1
    while True:
        periods = steady + 1 + after
        shifts = np.arange(periods)[:, None]
        places = (column.row + shifts * rows).ravel(), (column.col + shifts * stride).ravel()
        shape = (periods + memory) * rows, periods * stride
        H = sp.csr_matrix((np.ones(len(places[0]), np.uint8), places), shape)
        echelon = eliminate(H)
        counts = _parities(echelon, stride)
        # The terminated code has at least the endless code's parity bits, and its whole rows at most those.
        if counts[steady] == _parities(eliminate(H[memory * rows : periods * rows]), stride)[steady]:
            break
        after *= 2
    tail = int(np.count_nonzero(counts > counts[steady]))
    return PeriodRules(
        rules_for(echelon, steady * stride, columns),
        rules_for(echelon, (periods - tail) * stride, tail * stride),
        tail,
    )


def _parities(echelon: Echelon, stride: int) -> Counts:
    return (echelon.stop > echelon.start).reshape(-1, stride).sum(axis=1)
