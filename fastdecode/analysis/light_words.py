"""Quick ways to light codewords, which prove nothing of the words that they miss."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp

from fastdecode.analysis.information_sets import MOST_COLUMNS, MOST_ROWS, InformationSet
from fastdecode.analysis.symmetry import Symmetry
from fastdecode.codes.code import Code
from fastdecode.codes.forced_words import forced_words
from fastdecode_native.arrays import Counts, Doubles

_SPANS, _MOST_UNROLLED = 16, 1 << 20
"""A chain is searched over so many constraint lengths, as far as they have no more than so many ones."""
_SPREADS = 4, 13
"""The range of the steps that nearness spreads. A dense matrix does best with few, a sparse one with many."""
_MOST_MISSES, _ENCODED = 8, 64
"""The tries in a row that may find no word, and the encoded words that stand in for them."""
_MINORS, _MINORS_WORK, _HEAVIEST_MINORS = 20, 5e7, 1000
"""The forced words that are written out, what it costs to find them, and the weight where that gets slow."""

Polynomial = set[tuple[int, int]]
"""The turn and the delay of each term."""


class WordFinder:
    """Lee and Brickell's search: the sums of one or two rows of a generator matrix, on ever new columns.

    A light word of a sparse matrix lies close together in its graph. So each try takes the columns nearest to
    a random bit, and solves for the nearest of them. In a second this finds a word of weight 27 in a code of
    1440 bits, where columns in random order give none under 100. Each word is given by its ones.
    """

    def __init__(self, symmetry: Symmetry) -> None:
        self._symmetry, self._rng, self.work = symmetry, np.random.default_rng(0), 0.0
        spans = min(_SPANS * (symmetry.memory + 1), _MOST_UNROLLED // symmetry.period_size + 1)
        self._piece = symmetry.piece(spans)
        ones = self._piece.H.astype(np.float32)
        self._to_checks = sp.diags(1 / np.maximum(1, ones.getnnz(axis=1))) @ ones
        self._to_bits = sp.diags(1 / np.maximum(1, ones.getnnz(axis=0))) @ ones.T
        middle = len(self._piece.punctured) // symmetry.columns // 2 * symmetry.columns
        self._roots, self._misses, self._minors_due = middle + symmetry.orbits.ravel(), 0, True

    @property
    def ended(self) -> bool:
        """Whether the code seems too large: try after try, the columns within reach hold no word."""
        return self._misses >= _MOST_MISSES

    def first_words(self) -> list[Counts]:
        """At least one word, unless the code has none."""
        return list(self._near_a_bit(math.inf)) or list(self._encoded())

    def more_words(self, heaviest: float) -> Iterator[Counts]:
        """Those of one more try."""
        if self._minors_due and (self.work > _MINORS_WORK or self._misses):
            self._minors_due, self.work = False, self.work + _MINORS_WORK
            yield from _minors(self._symmetry, min(heaviest, _HEAVIEST_MINORS))
        yield from self._near_a_bit(heaviest)

    def _near_a_bit(self, heaviest: float) -> Iterator[Counts]:
        piece, rng = self._piece, self._rng
        order = np.argsort(-self._nearness(rng.choice(self._roots)))
        order = order[~piece.shortened[order]]
        columns = order[:MOST_COLUMNS]
        # Columns beyond the number of their checks are sure to hold words. Some tries take few, some many.
        part = piece.H[:, columns]
        checks = np.sort(np.unique(part.indices, return_index=True)[1]).searchsorted(part.indptr[1:])
        surplus = (np.arange(1, len(columns) + 1) - checks)[checks <= MOST_ROWS]
        self.work += 500_000 + 30 * piece.H.nnz + 250 * len(order) + 100 * part.nnz
        if len(surplus) < len(order) and surplus.max(initial=0) <= 0:
            self._misses += 1
            return
        enough = np.flatnonzero(surplus >= 2 ** rng.uniform(5, 11))
        chosen = InformationSet(piece, columns[: enough[0] + 1 if len(enough) else len(surplus)])
        self._misses = 0 if chosen.k else self._misses + 1
        yield from chosen.lightest(heaviest)
        self.work += chosen.work

    def _nearness(self, root: int) -> Doubles:
        """How much of what spreads from the root reaches each bit, with noise of a random strength.

        A bit takes a mean of fourth roots over its checks, which favours those that are near in all of them.
        """
        rng, count = self._rng, len(self._piece.punctured)
        noise = rng.lognormal(0, 2 ** rng.uniform(-4, 1), count)
        nearness = np.zeros(count)
        nearness[root] = 1
        for _ in range(rng.integers(*_SPREADS)):
            mean = self._to_bits @ np.sqrt(np.sqrt(self._to_checks @ nearness))
            nearness += np.square(np.square(mean)) * noise * ~self._piece.shortened
        return nearness + 1e-300 * noise

    def _encoded(self) -> Iterator[Counts]:
        """The codewords of single message bits."""
        code = self._symmetry.code
        if not code.k:
            return
        if not isinstance(code, Code):
            code = code.terminated((code._encoder.tail_periods + 1) * code.columns)
        for bit in np.unique(np.linspace(0, code.k - 1, _ENCODED).astype(int)):
            yield np.flatnonzero(code.encode(np.arange(code.k) == bit))


def _minors(symmetry: Symmetry, heaviest: float) -> Iterator[Counts]:
    """The lightest words that the protograph forces. At a large lift they are often the lightest of all."""
    rows, columns, turns, delays = symmetry.monomials()
    orbits, size = symmetry.orbits, symmetry.orbits.shape[1]
    edges = sp.csc_matrix((np.ones(len(rows), int), (rows, columns)), (symmetry.rows, len(orbits)))
    for word in sorted(forced_words(edges, heaviest))[:_MINORS]:
        terms = [
            np.column_stack([rows, turns, delays])[columns == column].tolist() for column in word.columns
        ]
        ones = [
            delay * symmetry.columns + orbits[column, turn]
            for index, column in enumerate(word.columns)
            for turn, delay in _determinant(terms[:index] + terms[index + 1 :], size)
        ]
        if (
            ones
            and (first := min(ones) // symmetry.columns) + symmetry.periods > max(ones) // symmetry.columns
        ):
            yield np.array(ones) - first * symmetry.columns


def _determinant(columns: list[list[list[int]]], size: int) -> Polynomial:
    """Of a square matrix over GF(2), whose columns list the row, the turn and the delay of each term."""
    minors: dict[int, Polynomial] = {0: {(0, 0)}}
    for column in columns:
        before, minors = minors, defaultdict(set)
        for (taken, minor), (row, turn, delay) in itertools.product(before.items(), column):
            if not taken >> row & 1:
                minors[taken | 1 << row] ^= {((t + turn) % size, d + delay) for t, d in minor}
    return next(iter(minors.values()), set())
