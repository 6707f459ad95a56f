"""Finding the period of a bare matrix that was cut from a chain.

A cut stays the same when it is moved along its diagonal by one period. The three kinds differ only in what
becomes of the ones that leave it.
"""

import math
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from fastdecode.codes.matrix import MOST_MEMORY
from fastdecode.codes.ones import Ones, Places, divisors
from fastdecode_native.arrays import Counts, Flags

Boundary = Literal["terminated", "truncated", "tail-biting"]

_TERMINATED, _TRUNCATED, _TAIL_BITING = range(3)


class Cut(NamedTuple):
    """The chain's period and memory, and how it was cut."""

    rows: int
    columns: int
    memory: int
    boundary: Boundary
    exact: bool
    """False for a terminated cut that has lost or gained empty rows at its end, which changes no codeword."""


def find_cut(H: Any, punctured: Counts) -> Cut | None:
    """The shortest period that a CSR matrix repeats at least twice, in time that is linear in its ones.

    An exact cut goes before any other, and then a period that the sorted columns `punctured` repeat too.
    """
    ones = Ones(H)
    moves = _surviving(ones, _moves(H, ones), ones.sample())
    ranks = [(not _is_exact(ones, move), not _repeats(punctured, move[1], ones.width)) for move in moves]
    moves = moves[sorted(range(len(moves)), key=lambda index: (*ranks[index], *moves[index, 1:]))]
    while len(moves):
        move, moves = moves[0], moves[1:]
        if flaw := _flaw(ones, move):
            moves = _surviving(ones, moves, flaw)
            continue
        rows, columns, kind = move.tolist()
        lowest = ones.at(np.flatnonzero(H.indices < columns))[0].max(initial=0)
        if (memory := int(lowest) // rows) <= MOST_MEMORY:
            return Cut(rows, columns, memory, get_args(Boundary)[kind], _is_exact(ones, move))
    return None


def _moves(H: Any, ones: Ones) -> Counts:
    """A row `(rows, columns, kind)` for each period that the size of the matrix allows."""
    moves = [
        (ones.height // periods, ones.width // periods, kind)
        for periods in divisors(math.gcd(*H.shape))
        for kind in (_TRUNCATED, _TAIL_BITING)
    ]
    # The second period of a terminated cut has its first one a period's rows below that of the first.
    columns = (ones.width // divisors(math.gcd(ones.width, ones.count))).astype(H.indices.dtype)
    second = np.maximum.accumulate(H.indices).searchsorted(columns)
    columns, second = columns[second < ones.count], second[second < ones.count]
    rows = ones.at(second)[0] - ones.at(0 * second)[0]
    moves += [(r, c, _TERMINATED) for r, c in zip(rows, columns, strict=True) if r]
    return np.array(moves, np.int64).reshape(-1, 3)


def _is_exact(ones: Ones, move: Counts) -> bool:
    rows, _, kind = move.tolist()
    return bool(kind != _TERMINATED or ones.height == (ones.at(-1)[0] // rows + 1) * rows)


def _repeats(punctured: Counts, columns: int, width: int) -> bool:
    each, rest = divmod(len(punctured), width // columns)
    return not rest and bool((punctured[each:] - punctured[: len(punctured) - each] == columns).all())


def _moved(ones: Ones, moves: Counts, places: Places, direction: int) -> tuple[Places, Flags]:
    """The places a period on or back, and whether they must hold the same as those that they came from."""
    down, right, kind = moves.T[..., None]
    rows, columns = places[0] + direction * down, places[1] + direction * right
    ring = kind == _TAIL_BITING
    if ring.any():
        rows, columns = (
            np.where(ring, rows % ones.height, rows),
            np.where(ring, columns % ones.width, columns),
        )
    bound = (columns >= 0) & (columns < ones.width) & ((rows < ones.height) | (kind != _TRUNCATED))
    return (rows, columns), bound


def _surviving(ones: Ones, moves: Counts, places: Places) -> Counts:
    """The moves that these places do not rule out."""
    for direction in 1, -1:
        moved, bound = _moved(ones, moves, places, direction)
        moves = moves[~(bound & (ones.hold(*moved) != ones.hold(*places))).any(axis=1)]
    return moves


def _flaw(ones: Ones, move: Counts) -> Places | None:
    """A one and a zero that this move would put on each other."""
    for places in ones.pieces():
        for direction in 1, -1:
            moved, bound = _moved(ones, move, places, direction)
            if (wrong := bound & ~ones.hold(*moved)).any():
                at = wrong.argmax()
                rows, columns = np.array([places, moved])[..., at].T
                inside = (rows >= 0) & (rows < ones.height)
                return rows[inside], columns[inside]
    return None
