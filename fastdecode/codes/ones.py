"""The places of a matrix's ones, for the searches that ask whether it stays the same when it is moved.

Such a search has a candidate for each divisor of the length, and a full test of each would not take linear
time. So all are tried on a few places first. A candidate that passes and then fails the full test leaves
the places at which it failed, which rule out the others that the same flaw spoils.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fastdecode_native.arrays import Counts, Flags

Places = tuple[Counts, Counts]
"""Rows and columns."""

_SAMPLES = 32
"""A candidate that is wrong for half of the ones passes so many with the odds 2^-32."""
_AT_ONCE = 1 << 14
"""The arrays of so many places stay in the processor's cache, however long the matrix is."""


class Ones:
    """Those of a CSR matrix with sorted indices, row by row."""

    def __init__(self, H: Any) -> None:
        self.height, self.width = map(int, H.shape)
        self.count = int(H.nnz)
        self._keys = np.repeat(np.arange(self.height) * self.width, np.diff(H.indptr))
        self._keys += H.indices

    def at(self, index: Any) -> Places:
        rows = self._keys[index] // self.width
        return rows, self._keys[index] - rows * self.width

    def sample(self) -> Places:
        return self.at(np.random.default_rng(0).integers(self.count, size=min(self.count, _SAMPLES)))

    def pieces(self) -> Iterator[Places]:
        return (self.at(slice(start, start + _AT_ONCE)) for start in range(0, self.count, _AT_ONCE))

    def hold(self, rows: Counts, columns: Counts) -> Flags:
        """Whether each place has a one. Rows above and below the matrix have none."""
        wanted = rows * self.width + columns
        if not wanted.size:
            return np.zeros(wanted.shape, np.bool_)
        first, last = self._keys.searchsorted([wanted.min(), wanted.max()]).clip(max=self.count - 1)
        near = self._keys[first : last + 1]
        return near.take(near.searchsorted(wanted), mode="clip") == wanted


def divisors(number: int) -> Counts:
    """All but 1, falling."""
    small = np.arange(1, int(number**0.5) + 1)
    small = small[number % small == 0]
    return np.union1d(small, number // small)[:0:-1]
