"""The symmetries of a code or a chain, by which one set of bits stands for many."""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from fastdecode.codes.code import Code
from fastdecode.codes.convolutional import ConvolutionalCode
from fastdecode.codes.cycles import column_orbits
from fastdecode_native.arrays import Counts, Flags


class Piece(NamedTuple):
    """A matrix in compressed columns, and which of its columns are not sent."""

    H: Any
    punctured: Flags
    shortened: Flags


class Symmetry:
    """The shifts by whole periods and the turns of circulants that keep a code and its unsent bits.

    A chain has both, and so has a terminated cut as far as it is long. Any other code is a single period.
    """

    def __init__(self, name: str, code: Code | ConvolutionalCode) -> None:
        if not isinstance(code, Code | ConvolutionalCode):
            hint = "; fastdecode.Code(H) makes one of a matrix"
            raise TypeError(f"{name} must be a Code or a ConvolutionalCode, got {type(code).__name__}{hint}")
        self.code = code
        unit, self.periods = code, 1 if isinstance(code, Code) else math.inf
        unsent = np.zeros((2, code.n if isinstance(code, Code) else code.columns), bool)
        unsent[0, code.punctured] = unsent[1, getattr(code, "shortened", [])] = True
        if isinstance(code, Code) and code.chain and code.boundary == "terminated":
            by_period = unsent.reshape(2, -1, code.chain.columns)
            if (by_period == by_period[:, :1]).all():
                unit, self.periods, unsent = code.chain, by_period.shape[1], by_period[:, 0]
        self._unit, self._unsent, self.columns = unit, unsent, unsent.shape[1]
        self.memory = 0 if isinstance(unit, Code) else unit.memory
        self._by_column = unit.H if isinstance(unit, Code) else unit._by_column
        self.rows = self._by_column.shape[0] // (self.memory + 1)
        self.degrees = self._by_column.getnnz(axis=0)
        self.punctured, self.shortened = unsent

        orbits = column_orbits(unit._circulants, self.columns)
        if (unsent[:, orbits] != unsent[:, orbits[:, :1]]).any():
            orbits = column_orbits(None, self.columns)
        self._orbit, self._turn = np.divmod(np.argsort(orbits.ravel()), orbits.shape[1])
        self._all_orbits = orbits
        # An orbit is barred once its root is done, and barring the bits of most checks cuts the rest most.
        orbits = orbits[~self.shortened[orbits[:, 0]]]
        self.orbits = orbits[np.argsort(-self.degrees[orbits[:, 0]], kind="stable")]

    @property
    def period_size(self) -> int:
        """The ones, rows or columns of a period, whichever are most."""
        return int(max(self._by_column.nnz, self.columns, self.rows))

    def piece(self, periods: float) -> Piece:
        """The first periods, or as many as there are, with all their checks."""
        periods = int(min(periods, self.periods))
        code = self._unit if isinstance(self._unit, Code) else self._unit.terminated(periods * self.columns)
        return Piece(code.H.tocsc(), *np.tile(self._unsent, periods))

    def monomials(self) -> tuple[Counts, Counts, Counts, Counts]:
        """The matrix over polynomials in the turn and the delay, with a column for each of `orbits`.

        Returns the row, the column, the turn and the delay of each term.
        """
        ones, turns = self._by_column[:, self.orbits[:, 0]].tocoo(), self.orbits.shape[1]
        delays, rows = np.divmod(ones.row.astype(np.int64), self.rows)
        if turns > 1 and (found := self._unit._circulants) and found.row_order is not None:
            rows = np.argsort(found.row_order)[rows]
        return rows // turns, ones.col, rows % turns, delays

    def count(self, sets: Counts) -> Fraction:
        """How many sets of the code these stand for: rows from the root on, filled up with -1.

        The search meets a set turned once for each of its bits in the root's orbit.
        """
        in_orbit = (sets >= 0) & (sets < self.columns)
        in_orbit &= self._orbit[sets % self.columns] == self._orbit[sets[:, :1]]
        shifts = np.bincount(in_orbit.sum(axis=1), self._shifts(sets))
        turns = self.orbits.shape[1]
        return sum((Fraction(int(shifts[met]) * turns, int(met)) for met in shifts.nonzero()[0]), Fraction())

    def images(self, sets: Counts) -> Counts:
        """Every set that these of one size stand for, once, with its bits in rising order."""
        (periods, columns), turns = np.divmod(sets, self.columns), self.orbits.shape[1]
        orbit, turn = self._orbit[columns], self._turn[columns]

        def turned(steps: Any) -> Counts:
            return np.sort(periods * self.columns + self._all_orbits[orbit, (turn + steps) % turns])

        # Of the turns of one set that the search meets, the least in lexicographic order stands for all.
        own, least, rows = turned(0), np.ones(len(sets), bool), np.arange(len(sets))
        for bit in range(1, sets.shape[1] if turns > 1 else 0):
            difference = turned(-turn[:, bit, None]) - own
            earlier = difference[rows, (difference != 0).argmax(axis=1)] < 0
            least &= ~(earlier & (orbit[:, bit] == orbit[:, 0]) & (periods[:, bit] == 0))
        periods, orbit, turn = periods[least], orbit[least], turn[least]
        every = turned(np.arange(turns)[:, None, None])
        # A set that is symmetric itself comes round again before the whole turn is over.
        again = np.logical_or.accumulate((every[1:] == every[0]).all(axis=2))
        sets = np.concatenate([every[0], every[1:][~again]])
        shifts = self._shifts(sets)
        steps = np.arange(shifts.sum()) - (shifts.cumsum() - shifts).repeat(shifts)
        return sets.repeat(shifts, axis=0) + steps[:, None] * self.columns

    def _shifts(self, sets: Counts) -> Counts:
        """In how many periods each set can start. Of a chain, one period is counted."""
        if self.periods == math.inf:
            return np.ones(len(sets), np.int64)
        return int(self.periods) - sets.max(axis=1) // self.columns
