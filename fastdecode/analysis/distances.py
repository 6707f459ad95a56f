"""The minimum distance of a code and the free distance of a chain.

Three searches share a budget of work. One looks for light words. Two raise the
lower bound: a tree search, which suits sparse matrices, and an enumeration, which suits short or dense ones.
Each names a price, the work that it will have done by its next result, and the cheapest goes on.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from fastdecode.analysis.growth import Growth
from fastdecode.analysis.information_sets import MOST_COLUMNS, MOST_ROWS, InformationSet
from fastdecode.analysis.light_words import WordFinder
from fastdecode.analysis.symmetry import Symmetry
from fastdecode.budget import check_effort
from fastdecode.codes.code import Code
from fastdecode.codes.convolutional import ConvolutionalCode
from fastdecode.codes.progress import StatusLine
from fastdecode_native.arrays import Bits, Counts, Flags

WORK = 6e9
"""The budget at an effort of 1, in units of about a nanosecond."""
_PARTITIONS, _MOST_SETS = 8, 16
"""A random square matrix is invertible with probability 0.29, so 8 tries mostly find two disjoint sets."""


@dataclass(frozen=True, eq=False)
class Distance:
    """What `distance` established. The distance is known where `lower == upper`."""

    lower: float
    """No nonzero codeword is lighter: an integer, or `math.inf` if there is no such word."""
    upper: float
    """The weight of `word`."""
    word: Bits | None = field(repr=False)
    """The lightest nonzero codeword that was found."""
    count: int | None
    """The number of words of that weight, if all were enumerated."""


def distance(code_or_chain: Code | ConvolutionalCode, effort: float = 1) -> Distance:
    """Find the minimum distance of a code, or the free distance of a chain, or else bounds on it.

    A word's weight counts the bits that are sent: punctured bits add nothing, and shortened ones are zero.
    The same code and effort always give the same result. A long search shows its progress on a terminal,
    and Ctrl-C stops it.

    Args:
        code_or_chain: A `Code`, or a `ConvolutionalCode`, whose words of finite length are meant.
        effort: The factor on a budget of work that takes about 5 s. The default is 1. With 0 the first
            word found is returned, and with `math.inf` the search goes on for as long as a proof can.

    Returns:
        An object with four attributes. `lower` is proven: no nonzero codeword is lighter. `word` is the
        lightest one found, and `upper` its weight. It has `n` bits, or for a chain the whole periods from
        its first one to its last. `count` is the number of words of that weight, for a chain those that
        start in one period, or None unless all were enumerated. A code with no nonzero word has both
        bounds at `math.inf`, None for `word` and a `count` of 0.

    Raises:
        TypeError: If `code_or_chain` is neither.
        ValueError: If `effort` is negative or no number.

    Example:
        >>> hamming = fd.Code([[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]])
        >>> fd.distance(hamming)
        Distance(lower=3, upper=3, count=7)
    """
    symmetry, budget = Symmetry("code_or_chain", code_or_chain), WORK * check_effort(effort)
    bounds = _Bounds(symmetry)
    with StatusLine() as line:
        searches = _WordSearch(symmetry, bounds), _TreeProof(symmetry, bounds), _SumsProof(symmetry, bounds)
        if bounds.upper == math.inf:
            return Distance(math.inf, math.inf, None, 0)
        while bounds.count is None and bounds.upper and (left := budget - sum(s.work for s in searches)) > 0:
            prices = [search.price(left) for search in searches]
            if min(prices if budget < math.inf else prices[1:]) == math.inf:  # only a proof ends by itself
                break
            searches[prices.index(min(prices))].step()
            used = f"{1 - left / budget:.0%} of the effort used" if budget < math.inf else "with no limit"
            line.update(f"the distance is from {bounds.lower} to {bounds.upper}, {used}")
    return Distance(bounds.lower, bounds.upper, bounds.word(), bounds.count)


class _Bounds:
    """What the searches know between them."""

    def __init__(self, symmetry: Symmetry) -> None:
        self._symmetry = symmetry
        punctured = symmetry.punctured.any()
        # Where each bit is in an odd number of checks, the sum of all checks makes every weight even.
        self._stride = 2 if (symmetry.degrees % 2).all() and not punctured else 1
        self.lower: float = 0 if punctured else self._stride
        self.upper: float = math.inf
        self.count: int | None = None

    def weights(self, sets: Counts) -> Counts:
        """The sent bits of each row of columns, which may be filled up with -1."""
        return ((sets >= 0) & ~self._symmetry.punctured[sets % self._symmetry.columns]).sum(axis=-1)

    def offer(self, ones: Counts) -> bool:
        """Take note of the codeword with these ones, and say whether no lighter one is known."""
        if (weight := int(self.weights(ones))) < self.upper:
            self.upper, self._ones = weight, ones[ones >= 0]
        return weight == self.upper

    def exclude(self, below: float) -> None:
        """Every word that is lighter than this has been offered."""
        below = min(below, self.upper)
        self.lower = max(self.lower, below + -below % self._stride)

    def word(self) -> Bits:
        """The lightest so far. That of a chain fills whole periods, from its first to its last."""
        code, ones = self._symmetry.code, self._ones
        if isinstance(code, Code):
            length = code.n
        else:
            ones = ones - ones.min() // code.columns * code.columns
            length = (ones.max() // code.columns + 1) * code.columns
        return np.bincount(ones, minlength=length).astype(np.uint8)


class _WordSearch:
    """Lowers the upper bound, for as long as it lies above the lower one."""

    def __init__(self, symmetry: Symmetry, bounds: _Bounds) -> None:
        self._bounds, self._finder = bounds, WordFinder(symmetry)
        for word in self._finder.first_words():
            bounds.offer(word)

    @property
    def work(self) -> float:
        return self._finder.work

    def price(self, left: float) -> float:
        return math.inf if self._bounds.lower == self._bounds.upper or self._finder.ended else self.work

    def step(self) -> None:
        for word in self._finder.more_words(self._bounds.upper - 1):
            self._bounds.offer(word)


class _TreeProof:
    """Looks for all words of the least weight that is not yet ruled out, and then for those of the next."""

    def __init__(self, symmetry: Symmetry, bounds: _Bounds) -> None:
        self._symmetry, self._bounds, self.work = symmetry, bounds, 0
        self._growth: Growth | None = None
        self._weight, self._count, self._stuck = 0, Fraction(), False
        self._costs: list[int] = []

    def price(self, left: float) -> float:
        if self._weight < self._bounds.lower:
            self._growth = None
        if self._growth is None:
            weight = max(1, int(self._bounds.lower))
            # The work grows by a like factor from each weight to the next, so a hopeless one is not begun.
            expected = self._costs[-1] ** 2 / self._costs[-2] if len(self._costs) > 1 else 0
            if self._stuck or expected > 1.5 * left or not Growth.fits(self._symmetry, weight):
                return math.inf
        return self.work

    def step(self) -> None:
        bounds, growth = self._bounds, self._growth
        before = growth.work if growth else 0
        if growth is None:
            self._weight, self._count = max(1, int(bounds.lower)), Fraction()
            growth = self._growth = Growth(self._symmetry, self._weight)
        words, _ = growth.step()
        self.work += growth.work - before
        if len(words):
            bounds.offer(words[bounds.weights(words).argmin()])
            self._count += self._symmetry.count(words)
        if growth.ended:
            self._growth, self._stuck = None, growth.cut_short
            self._costs.append(growth.work)
            if not self._stuck:
                bounds.exclude(self._weight + 1)
                bounds.count = int(self._count) if bounds.upper == self._weight else None


class _SumsProof:
    """Brouwer and Zimmermann's proof, on information sets that overlap as little as they can.

    When all sums of up to w rows have been seen on a set, any other word has more than w ones on it. All but
    so many as the set shares with earlier sets lie in columns of its own, and these numbers add up.
    """

    def __init__(self, symmetry: Symmetry, bounds: _Bounds) -> None:
        self._symmetry, self._bounds, self.work = symmetry, bounds, 0
        self._sets: list[InformationSet] = []
        self._shared: list[int] = []
        self._sizes: list[int] = []
        self._sums: Iterator[Flags] | None = None
        self._lightest: set[bytes] = set()
        self._weight = math.inf

    def price(self, left: float) -> float:
        if self._sums is not None:
            return self.work
        if self._sets:
            sizes, cost = self._sizes.copy(), 0
            while self._bound(sizes) <= self._bounds.lower and cost <= left:
                turn = self._turn(sizes)
                sizes[turn] += 1
                cost += self._sets[turn].cost_of_sums(sizes[turn])
        else:
            symmetry = self._symmetry
            height = (symmetry.periods + symmetry.memory) * symmetry.rows
            width = symmetry.periods * symmetry.columns
            if height > MOST_ROWS or width > MOST_COLUMNS:
                return math.inf
            cost = 4 * _PARTITIONS * InformationSet.cost(int(height), int(width))
        return self.work + cost if cost <= left else math.inf

    def step(self) -> None:
        if not self._sets:
            return self._partition()
        bounds, turn = self._bounds, self._turn(self._sizes)
        chosen = self._sets[turn]
        self._sums = self._sums or chosen.sums(self._sizes[turn] + 1, bounds.upper)
        before, words = chosen.work, next(self._sums, None)
        self.work += chosen.work - before
        if words is None:
            self._sums = None
            self._sizes[turn] += 1
            bounds.exclude(bound := self._bound(self._sizes))
            bounds.count = len(self._lightest) if bound > bounds.upper > 0 else None
        elif len(words) and bounds.offer(chosen.columns[words[0]]):
            if bounds.upper < self._weight:
                self._lightest, self._weight = set(), bounds.upper
            self._lightest.update(map(bytes, np.packbits(words[:, chosen.columns.argsort()], axis=1)))

    def _bound(self, sizes: list[int]) -> float:
        """The least weight of a word that is no sum of at most so many rows on any of the sets."""
        if max(sizes) == self._sets[0].k:
            return math.inf
        return sum(max(0, size + 1 - shared) for size, shared in zip(sizes, self._shared, strict=True))

    def _turn(self, sizes: list[int]) -> int:
        """The set that raises the bound with the smallest sums."""
        return int(np.argmin(np.maximum(np.add(sizes, 1), self._shared)))

    def _partition(self) -> None:
        """Of some random tries, keep the one whose first sets share the fewest columns."""
        piece, rng = self._symmetry.piece(math.inf), np.random.default_rng(0)
        for _ in range(_PARTITIONS):
            sets: list[InformationSet] = []
            shared: list[int] = []
            used = np.flatnonzero(piece.punctured)
            fresh = rng.permutation(np.flatnonzero(~(piece.punctured | piece.shortened)))
            while len(sets) < _MOST_SETS and (not sets or shared[-1] < sets[0].k // 2 + 1):
                sets.append(InformationSet(piece, np.append(used, fresh)))
                own = np.isin(fresh, sets[-1].information)
                shared.append(sets[-1].k - int(own.sum()))
                used, fresh = np.append(used, fresh[own]), fresh[~own]
            self.work += sum(chosen.work for chosen in sets)
            if not self._sets or shared < self._shared:
                self._sets, self._shared, self._sizes = sets, shared, [0] * len(sets)
