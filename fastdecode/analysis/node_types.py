"""An ensemble as density evolution sees it: types of bits and checks, and where their messages go.

A port stands for those edges of a type of node that carry the same density. In a protograph it is an
entry of the matrix, and hears one port of the other side. With random edges it hears a mixture.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from fastdecode_native.arrays import Counts, Doubles

SENT, PUNCTURED, SHORTENED = range(3)

MOST_LINKS = 2**17
"""An iteration then takes a few hundredths of a second, and a threshold needs thousands of them."""


class Nodes(NamedTuple):
    """The types of the bits, or those of the checks."""

    position: Counts
    amount: Doubles
    """How many nodes have each type, in any unit that bits and checks share."""
    owner: Counts
    """The type that each port belongs to, in rising order."""
    edges: Counts
    """The edges that a node has in each port."""
    hears: sp.csr_matrix
    """The share of a port's edges that lead to each port of the other side. The rest are absent."""


class NodeTypes(NamedTuple):
    """Both sides of the graph. A block ensemble has the one position 0."""

    bits: Nodes
    checks: Nodes
    fates: Doubles
    """For each type of bit, the shares that are sent, punctured and shortened."""
    random: bool
    """Whether the edges are drawn at random, and not by a protograph."""

    @property
    def positions(self) -> int:
        """The number of positions of bits."""
        return int(self.bits.position.max()) + 1

    @property
    def reach(self) -> int:
        """The most positions by which a check follows one of its bits."""
        bit, check = self.bits.hears.nonzero()
        gaps = self.checks.position[self.checks.owner[check]] - self.bits.position[self.bits.owner[bit]]
        return int(gaps.max(initial=0))

    @property
    def rate(self) -> float:
        """Bits less checks, over the bits that are sent. A check with no edge does not count."""
        checks = self.checks
        absent = np.maximum(1 - checks.hears @ np.ones(checks.hears.shape[1]), 0)
        empty = np.ones(len(checks.amount))
        np.multiply.at(empty, checks.owner, absent**checks.edges)
        sent, punctured, _ = self.bits.amount @ self.fates
        return float((sent + punctured - checks.amount @ (1 - empty)) / sent)

    def base(self) -> sp.csr_matrix:
        """A protograph's matrix of edge counts, over all positions."""
        bits, checks = self.bits, self.checks
        places = checks.owner[bits.hears.indices], bits.owner
        return sp.csr_matrix((bits.edges, places), (len(checks.amount), len(bits.amount)))


def check_links(name: str, links: int) -> None:
    """Refuse an ensemble that is too large, before it is built."""
    if links > MOST_LINKS:
        raise ValueError(
            f"{name} must give at most {MOST_LINKS} pairs of a type of bit and a type of check that edges "
            f"join, over all positions, got {links}"
        )


def of_protograph(base: Any, fates: Doubles, period: tuple[int, int]) -> NodeTypes:
    """The types of a sparse matrix of edge counts, in which a position has `period` rows and columns."""
    entries = sp.csr_matrix(base).sorted_indices().tocoo()
    row, column, edges = (part.astype(np.int64) for part in (entries.row, entries.col, entries.data))
    order = np.argsort(column, kind="stable")
    hears = sp.identity(len(edges), format="csr")[order]
    checks, bits = (np.arange(n) // step for n, step in zip(base.shape, period, strict=True))
    return NodeTypes(
        Nodes(bits, np.ones(len(bits)), column[order], edges[order], hears),
        Nodes(checks, np.ones(len(checks)), row, edges, hears.T.tocsr()),
        fates,
        random=False,
    )


def of_chain(bases: Counts, positions: int, fate: Counts) -> NodeTypes:
    """The types of a terminated chain of the components `bases`, whose columns each have one fate."""
    (delay, row, column), (_, height, width) = np.nonzero(bases), bases.shape
    position = np.arange(positions)[:, None]
    places = ((position + delay) * height + row).ravel(), (position * width + column).ravel()
    shape = (positions + delay.max(initial=0)) * height, positions * width
    base = sp.csr_matrix((np.tile(bases[bases > 0], positions), places), shape)
    return of_protograph(base, np.eye(3)[np.tile(fate, positions)], (height, width))


def of_degrees(
    bits: Mapping[tuple[int, int], float], checks: Mapping[int, float], positions: int, width: int
) -> NodeTypes:
    """The types for these amounts of bits, by degree and fate, and of checks, by degree.

    The edges of a bit at position i go evenly to the checks at positions i to i + `width` - 1.
    """
    degrees, fates = np.array(list(bits)).T
    own = (degrees, np.array(list(bits.values()))), (np.array(list(checks)), np.array(list(checks.values())))
    coupling = sp.diags([1 / width] * width, range(width), (positions, positions + width - 1))

    def side(index: int, spread: Any) -> Nodes:
        (degree, amount), heard, count = own[index], np.prod(own[1 - index], axis=0), spread.shape[0]
        hears = sp.kron(spread, np.tile(heard / heard.sum(), (len(degree), 1)), "csr")
        position = np.arange(count).repeat(len(degree))
        return Nodes(
            position, np.tile(amount, count), np.arange(len(position)), np.tile(degree, count), hears
        )

    return NodeTypes(
        side(0, coupling), side(1, coupling.T), np.eye(3)[np.tile(fates, positions)], random=True
    )


def merged(types: NodeTypes, across_positions: bool) -> NodeTypes:
    """A smaller protograph with the same threshold: nodes that see the same tree become one type.

    Equal columns merge, and `across_positions` so do the two halves of a symmetric chain. The classes are
    found by colour refinement, in which a node's next colour is a hash of its own and its neighbours'.
    """
    if types.random:
        return types
    bits, checks = types.bits, types.checks
    base = types.base()
    shape = base.shape
    graph = sp.bmat([[None, base], [base.T, None]], "csr").astype(np.uint64)
    hashes = np.random.default_rng(0).integers(0, 2**64, (2, sum(shape)), np.uint64)
    places = np.append(checks.position, bits.position) * (not across_positions)
    traits = np.column_stack([places, np.vstack([np.zeros((shape[0], 3)), types.fates])])
    _, first, colour = np.unique(traits, axis=0, return_index=True, return_inverse=True)
    while True:
        count, keys = len(first), hashes[0, colour] + graph @ hashes[1, colour]
        _, first, colour = np.unique(keys, return_index=True, return_inverse=True)
        if len(first) == count:
            break
    first.sort()
    members = sp.identity(len(first), np.int64, "csr")[colour][:, colour[first]]
    rows, columns = first[first < shape[0]], first[first >= shape[0]] - shape[0]
    of_rows, of_columns = members[: shape[0], : len(rows)], members[shape[0] :, len(rows) :]
    seen_by_bits, seen_by_checks = (of_rows.T @ base)[:, columns], (base @ of_columns)[rows]
    small = of_protograph(seen_by_bits, types.fates[columns], shape)
    return small._replace(
        bits=small.bits._replace(position=bits.position[columns], amount=of_columns.T @ bits.amount),
        checks=of_protograph(seen_by_checks, small.fates, shape).checks._replace(
            position=checks.position[rows], amount=of_rows.T @ checks.amount
        ),
    )
