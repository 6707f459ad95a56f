"""Light codewords that a protograph forces on every lifting of it, however large.

Where some columns of a protograph meet one row fewer than they are many, and the blocks commute, the
maximal minors of those columns make a codeword. A minor has at most as many terms as the permanent of its
counts of edges (Smarandache and Vontobel, "Quasi-Cyclic LDPC Codes: Influence of Proto- and Tanner-Graph
Structure on Minimum Hamming Distance Upper Bounds"). Circulants and delays commute. Other permutations
need not, which matters unless the columns and their rows form a tree.
"""

import itertools
import warnings
from collections import Counter, deque
from collections.abc import Iterator
from typing import Any, NamedTuple

import scipy.sparse as sp

LIGHT = 16
"""Heavier words get no warning. The usual full arrays of three rows of circulants all have words of 24."""
_MOST_ROWS, _MOST_STEPS, _MOST_SETS = 8, 20_000, 500
"""These keep the search to some hundredths of a second. In a large protograph it may miss a word."""

Column = dict[int, int]
"""The number of edges to each row that has any."""


class ForcedWord(NamedTuple):
    weight: int
    """An upper bound on the word's weight."""
    columns: tuple[int, ...]
    is_tree: bool


def warn_of_forced_words(H: Any, lift: int, period: int | None = None, circulant: bool = True) -> None:
    """Warn the caller of a construction whose blocks of `lift` x `lift` cannot avoid a light word.

    `H` is a matrix, or a chain's stacked components of `period` rows each. A word of weight 2 is left to
    the warning of equal columns, and so is any word that is no lighter than a block is long over all its
    delays: so small a code has light words anyway.
    """
    rows, ones = period or H.shape[0], H[:, ::lift].tocoo()
    places = ones.row % rows // lift, ones.col
    edges = sp.csc_matrix((ones.data.astype(int), places), (rows // lift, ones.shape[1]))
    words = [word for word in forced_words(edges) if circulant or word.is_tree]
    if not words or (word := min(words)).weight == 2 or word.weight >= lift * (H.shape[0] // rows):
        return
    if word.is_tree:
        choice, remedy = "at any lift", "give more edges to the columns that have under two"
    elif lift == 1:
        choice, remedy = "whatever the exponents are", "use more rows, or more terms in those columns"
    else:
        choice = "at any lift and whatever the shifts are"
        remedy = "spread the edges over more rows, or use from_protograph with circulant=False"
    warnings.warn(
        f"the protograph forces codewords of weight at most {word.weight} on its columns "
        f"{list(word.columns)}, {choice}, so this code has a high error floor; {remedy}",
        stacklevel=3,
    )


def forced_words(edges: Any, heaviest: float = LIGHT) -> Iterator[ForcedWord]:
    """The forced words up to this weight, for a sparse matrix that counts the edges of a protograph."""
    edges = edges.tocsc()
    rows, counts = edges.indices.tolist(), edges.data.tolist()
    spans = itertools.pairwise(edges.indptr[: _MOST_STEPS + 1].tolist())
    columns = [dict(zip(rows[start:stop], counts[start:stop], strict=True)) for start, stop in spans]
    for chosen in itertools.islice(_crowded_columns(columns), _MOST_SETS):
        parts, weight = [columns[index] for index in chosen], 0
        for others in itertools.combinations(parts, len(parts) - 1):
            weight += (terms := _permanent(others))
            if not terms or weight > heaviest:
                break
        else:
            is_tree = sum(sum(part.values()) for part in parts) == 2 * (len(parts) - 1)
            yield ForcedWord(weight, tuple(sorted(chosen)), is_tree)


def _crowded_columns(columns: list[Column]) -> Iterator[tuple[int, ...]]:
    """Sets of r + 1 columns that lie within r connected rows, from few rows to more."""
    yield from ((index,) for index, column in enumerate(columns) if not column)
    meeting: dict[int, list[int]] = {}
    for index, column in enumerate(columns):
        for row in column if len(column) <= _MOST_ROWS else ():
            meeting.setdefault(row, []).append(index)
    seen = {frozenset(column) for column in columns if len(column) <= _MOST_ROWS}
    waiting, steps = deque(sorted(seen, key=len)), 0
    while waiting and steps < _MOST_STEPS:
        rows, inside = waiting.popleft(), []
        for index in sorted({index for row in rows for index in meeting[row]}):
            steps += 1
            if (wider := rows.union(columns[index])) == rows:
                inside.append(index)
            elif len(wider) <= _MOST_ROWS and wider not in seen:
                seen.add(wider)
                waiting.append(wider)
        # The columns with the fewest edges have the smallest permanents. Two more are tried than are needed.
        inside.sort(key=lambda index: sum(columns[index].values()))
        yield from itertools.combinations(inside[: len(rows) + 3], len(rows) + 1)


def _permanent(columns: tuple[Column, ...]) -> int:
    """The number of ways to take one edge of each column, with no two in one row."""
    ways = Counter({0: 1})
    for column in columns:
        before, ways = ways, Counter()
        for (taken, number), (row, edges) in itertools.product(before.items(), column.items()):
            if not taken >> row & 1:
                ways[taken | 1 << row] += number * edges
    return ways.total()
