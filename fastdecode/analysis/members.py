"""Between codes and ensembles: the ensemble that a code belongs to, and a code drawn from an ensemble."""

import math
import warnings
from collections import Counter
from typing import Any

import numpy as np
import scipy.sparse as sp

from fastdecode import checks
from fastdecode.analysis import node_types
from fastdecode.analysis.node_types import PUNCTURED, SENT, SHORTENED, NodeTypes
from fastdecode.codes.code import Code
from fastdecode.codes.girth import rewired, with_girth
from fastdecode.codes.lifting import lifted
from fastdecode.codes.matrix import check_size, ones_at
from fastdecode_native.arrays import Counts, Doubles


def types_of(code: Code) -> NodeTypes:
    """The protograph that the code is a lifting of, or else its degrees."""
    fate = np.full(code.n, SENT)
    fate[code.punctured], fate[code.shortened] = PUNCTURED, SHORTENED
    chain = code.chain if code.boundary != "tail-biting" else None
    period = (chain.rows, chain.columns) if chain else code.H.shape
    if lift := _lift_of(code.H, period, fate):
        base = _block_sums(code.H, lift, lift) / lift
    elif not chain and (circulants := code._circulants):
        lift, places = circulants.size, (circulants.block_rows, circulants.block_columns)
        base = sp.csr_matrix((np.ones(len(places[0])), places), (period[0] // lift, period[1] // lift))
        fate = fate if circulants.column_order is None else fate[circulants.column_order]
    else:
        bits = Counter(zip(code.H.getnnz(axis=0).tolist(), fate.tolist(), strict=True))
        if lonely := sum(bits.pop((0, kind), 0) for kind in (SENT, PUNCTURED)):
            raise ValueError(f"code must have every bit in a check, got {lonely} in none")
        bits.pop((0, SHORTENED), None)
        degrees = Counter(filter(None, code.H.getnnz(axis=1).tolist()))
        node_types.check_links("code", len(bits) * len(degrees))
        if chain and chain.memory:
            warnings.warn(
                "this chain is no lifted protograph, so its ensemble keeps the degrees and loses the "
                "coupling; for that, use a protograph, or degrees with positions and a width",
                stacklevel=3,
            )
        return node_types.of_degrees(dict(sorted(bits.items())), dict(sorted(degrees.items())), 1, 1)
    node_types.check_links("code", base.nnz)
    fates = np.stack([(fate == kind).reshape(-1, lift).mean(axis=1) for kind in range(3)], axis=1)
    return node_types.of_protograph(base.rint(), fates, (period[0] // lift, period[1] // lift))


def _lift_of(H: Any, period: tuple[int, int], fate: Counts) -> int | None:
    """A size, above 1, of blocks that each have one weight in all their rows and columns.

    It is the largest at which a block's bits are all sent or all not, and failing that the smallest.
    """
    common, weights, found = math.gcd(*period), (H.getnnz(axis=1), H.getnnz(axis=0)), None
    for lift in (np.flatnonzero(common % np.arange(2, common + 1) == 0)[::-1] + 2).tolist():
        if any(np.ptp(weight.reshape(-1, lift), axis=1).any() for weight in weights):
            continue
        # Numbers with a given sum have the least sum of squares only if they are equal.
        blocks, *lines = (
            _block_sums(H, *shape).power(2).sum() for shape in ((lift, lift), (1, lift), (lift, 1))
        )
        if all(lift * squares == blocks for squares in lines):
            found = lift
            if not np.ptp(fate.reshape(-1, lift), axis=1).any():
                break
    return found


def _block_sums(H: Any, height: int, width: int) -> Any:
    ones = H.tocoo()
    shape = H.shape[0] // height, H.shape[1] // width
    return sp.csr_matrix((np.ones(H.nnz, np.int64), (ones.row // height, ones.col // width)), shape)


def sampled(types: NodeTypes, lift: Any, seed: Any, girth: Any) -> Code:
    """A random member, with `lift` bits for each column of a protograph, or else for each position."""
    least = max(types.bits.edges.max(), types.checks.edges.max())
    lift, rng = checks.integer("lift", lift, int(least)), checks.generator("seed", seed)
    H, fate = (_wired if types.random else _lifted)(types, lift, girth, rng)
    return Code(H).rate_matched(np.flatnonzero(fate == PUNCTURED), np.flatnonzero(fate == SHORTENED))


def _lifted(types: NodeTypes, lift: int, girth: Any, rng: np.random.Generator) -> tuple[Any, Counts]:
    """The whole chain is lifted as one protograph, so no two positions share their permutations."""
    base = types.base().tocoo()
    check_size("lift", lift, (base.shape[0] * lift, base.shape[1] * lift), int(base.sum()) * lift)
    lifting = lifted(base.data[None, None], lift, rng, circulant=False)
    entry = lifting.block_columns
    rows, columns = base.row.astype(np.int64)[entry], base.col.astype(np.int64)[entry]
    lifting = lifting._replace(shape=base.shape, block_rows=rows, block_columns=columns)
    fate = np.concatenate([_dealt(shares, lift) for shares in types.fates])
    return with_girth(lifting, girth, "permutations", rng).stacked(), fate


def _wired(types: NodeTypes, lift: int, girth: Any, rng: np.random.Generator) -> tuple[Any, Counts]:
    """Match the edges of each position's bits at random with the places at the checks that they reach.

    Near the ends of a chain some places stay empty, and a check with no edge at all is left out.
    """
    positions, width = types.positions, types.reach + 1
    bits, own = types.bits, types.bits.position == 0
    check_size("lift", lift, (0, positions * lift), positions * lift * int(bits.edges.max()))
    kind = _dealt(bits.amount[own], lift)
    bit_ends = np.arange(lift).repeat(bits.edges[kind])
    amounts = types.checks.amount[types.checks.position == 0]
    count = max(1, round(lift * amounts.sum() / bits.amount[own].sum()))
    degrees = types.checks.edges[_dealt(amounts, count)]
    # Whole numbers of nodes seldom give both sides the same number of edges, so a few checks make up for it.
    each, rest = divmod(len(bit_ends) - int(degrees.sum()), count)
    check_ends = np.arange(count).repeat(np.maximum(degrees + each + (np.arange(count) < rest), 0))
    run, position = len(bit_ends), np.arange(positions)[:, None]
    places = np.array([rng.permutation(check_ends)[:run] for _ in range(positions + width - 1)])
    ahead = position + np.arange(run) % width
    row = np.unique(ahead * count + places[ahead, np.arange(run)], return_inverse=True)[1].ravel()
    column = (position * lift + [rng.permutation(bit_ends) for _ in range(positions)]).ravel()
    column = rewired(row, column, run, 4 if girth is None else girth, rng)
    fate = np.tile(types.fates[kind].argmax(axis=1), positions)
    return ones_at(row, column, (row.max() + 1, positions * lift)), fate


def _dealt(amounts: Doubles, count: int) -> Counts:
    """The kind of each of so many things, in these proportions as nearly as whole numbers allow."""
    return (amounts.cumsum() / amounts.sum()).searchsorted((np.arange(count) + 0.5) / count)
