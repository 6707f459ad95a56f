"""The complete search for small sets of bits, on a code or a chain."""

import math

import numpy as np

from fastdecode.analysis.symmetry import Symmetry
from fastdecode_native.arrays import Counts
from fastdecode_native.growth import Adjacency, Sought, grow, new_tree

WORK_PER_CALL = 20_000_000
"""A unit of work takes about a nanosecond, so Ctrl-C waits for some hundredths of a second."""
MOST_UNROLLED = 1 << 24
"""The most ones, rows or columns of a chain that are written out, which take about a gigabyte."""
_FOUND_AT_ONCE = 1 << 18
_SET_UP_WORK = 50
"""For each number of a matrix or of a set that NumPy handles."""


class Growth:
    """One complete search, in steps: for codewords of at most this `weight`, or else for absorbing sets."""

    def __init__(self, symmetry: Symmetry, weight: int, unsatisfied: int = 0) -> None:
        members = self.most_members(symmetry, weight, unsatisfied)
        piece = symmetry.piece(members * symmetry.memory + 1)
        members = min(members, len(piece.punctured))
        weightless = piece.punctured & (not unsatisfied)
        sides = piece.H, piece.H.tocsr()
        self._graph = Adjacency(*(part.astype(np.uint32) for H in sides for part in (H.indptr, H.indices)))
        checks = piece.H.shape[0]
        self._goal = Sought(
            min(weight, members),
            min(unsatisfied, checks),
            int(symmetry.degrees.max()),
            checks * int(weightless.any()),
        )
        self._tree = new_tree(checks, weightless, piece.shortened, members, _FOUND_AT_ONCE // members + 1)
        self._orbits, self._at = symmetry.orbits, self._tree.cursor[0]
        self._at["work"] = _SET_UP_WORK * (piece.H.nnz + len(weightless))

    @staticmethod
    def most_members(symmetry: Symmetry, weight: int, unsatisfied: int = 0) -> int:
        """Punctured bits add no weight to a word. An endless run of them in a chain must be cut somewhere."""
        punctured = 0 if unsatisfied else int(symmetry.punctured.sum())
        return weight + int(punctured and min(punctured * symmetry.periods, 8 * weight + 64))

    @staticmethod
    def fits(symmetry: Symmetry, weight: int, unsatisfied: int = 0) -> bool:
        """Whether a chain can be written out as far as a connected set can reach."""
        periods = (Growth.most_members(symmetry, weight, unsatisfied) + 1) * symmetry.memory
        return symmetry.periods < math.inf or periods * symmetry.period_size <= MOST_UNROLLED

    def step(self) -> tuple[Counts, Counts]:
        """The next sets, from the root on and filled up with -1, and the number of odd checks of each."""
        self._at["found"] = 0
        grow(self._graph, self._goal, self._orbits, self._tree, self.work + WORK_PER_CALL)
        found = self._tree.found[: self._at["found"]].astype(np.int64)
        self._at["work"] += _SET_UP_WORK * found.size
        return found[:, 1:], found[:, 0]

    @property
    def work(self) -> int:
        return int(self._at["work"])

    @property
    def roots_done(self) -> int:
        return int(self._at["root"])

    @property
    def ended(self) -> bool:
        return self.roots_done == len(self._orbits)

    @property
    def cut_short(self) -> bool:
        """Whether a word may have been missed for its many punctured bits."""
        return bool(self._at["cut_short"])
