"""What the samples of one code are worth as true LLRs."""

from functools import cached_property
from typing import Any

import numpy as np

from fastdecode.codes.code import Code
from fastdecode.codes.convolutional import ConvolutionalCode
from fastdecode.decoders.base import Inputs
from fastdecode.decoders.propagation.method import Method
from fastdecode_native.arrays import Counts, Doubles, Samples
from fastdecode_native.propagation.peeling import Tanner, bottleneck, refine_units
from fastdecode_native.propagation.scale import LEAST_SHARE, MOST_SHARE, Scaling, ramp_for

_STRONG = 8.0
"""The LLR of a bit that is all but certain."""
_LEAST_CHECKS = 32
"""Fewer checks than this say too little about the channel."""
_LEAST_CROSSOVER, _MOST_CROSSOVER = 1e-3, 0.3
_SAMPLED_BITS, _MOST_DRAWS = 30_000, 16


class Scaler:
    """The scalings for frames with the matrix `H`, which is that of `code` or a piece of it.

    Decoding must get the first `needed` bits right. Hard decisions are judged by the rows of `probed`, and
    get a crossover probability of at least `least_share` of that at which a good code of its rate starts to
    decode.
    """

    def __init__(
        self, code: Code | ConvolutionalCode, H: Any, needed: int, probed: Any, least_share: float = 0
    ) -> None:
        self._code, self._H, self._needed, self._probed = code, H, needed, probed
        rows, columns = code.H.shape if isinstance(code, Code) else (code.rows, code.columns)
        self._redundancy, self._least_share = float(rows / columns), least_share

    def scaling(self, method: Method) -> Scaling:
        crossover, probes = method.crossover, method.rule.probes
        rows = np.flatnonzero(np.diff(self._probed.indptr))
        rows = rows[:: len(rows) // probes + 1] if probes and crossover is None else rows[:0]
        probed = self._probed[rows].sorted_indices()
        if crossover is not None:
            llrs = llr_of(np.array([crossover]))
        elif probes:
            least = self._least_share * self._crossover_at(0.75)
            llrs = llr_of(_crossovers(np.diff(probed.indptr)).clip(least, self._crossover_at(1)))
        else:
            share = np.clip([self._efficiency * self._redundancy], LEAST_SHARE, MOST_SHARE)
            llrs = ramp_for(share[0], True) * (1 - share)
        tables = (array.astype(np.uint32) for array in (rows, probed.indptr, probed.indices))
        return Scaling(
            method.rule.levels,
            self._redundancy,
            self._efficiency if method.any_scale else 0.0,
            method.careful,
            llrs,
            *tables,
        )

    def refine(self, frames: Samples, indices: Counts, units: Doubles) -> None:
        """Replace the negated unit of each uneven frame by one that keeps the weak samples it needs."""
        refine_units(self._tanner, frames, indices, units, self._needed)

    def strong_shares(self, frames: Samples, indices: Counts, units: Doubles) -> Doubles:
        """For each frame, the share of the edges whose bits are all but certain."""
        weights = np.diff(self._tanner.column_start).astype(np.float32) / np.float32(max(self._H.nnz, 1))
        with np.errstate(over="ignore"):
            return np.array([(np.abs(frames[i]) > _STRONG * units[i]) @ weights for i in indices])

    def bit_units(self, given: Inputs, indices: Counts, crossover: float | None) -> Doubles:
        """For hard decisions beside bits that are not sent.

        Only the checks with no punctured bit tell of the noise, and they are often few. So the crossover
        probability is taken as near the code's threshold as their count allows, within two standard
        deviations.
        """
        estimates = np.full(len(indices), crossover or self._threshold)
        rows, seen, table = self._seen
        if crossover is None and len(rows) >= _LEAST_CHECKS:
            parity = seen @ (given.frames[indices] < 0).T.view(np.uint8)
            if given.syndromes.shape[1]:
                parity += given.syndromes[indices][:, rows].T
            failed = (parity & 1).sum(axis=0, dtype=np.int64)
            spread = 2 * np.sqrt(failed * (1 - failed / len(rows)))
            counts = np.arange(len(table))
            estimates = estimates.clip(
                *(np.interp(failed + side * spread, counts, table) for side in (-1, 1))
            )
        return np.asarray(1 / llr_of(estimates))

    def bit_llr(self, crossover: float | None) -> float:
        """The same with no look at the frame."""
        return float(llr_of(crossover or self._threshold))

    @cached_property
    def _seen(self) -> tuple[Counts, Any, Doubles]:
        """The rows with no punctured bit, their matrix, and the crossover for each number that fail."""
        H, code = self._H, self._code
        degrees = H[:, code._sent].getnnz(axis=1) if isinstance(code, Code) else np.zeros(H.shape[0], int)
        rows = np.flatnonzero(degrees * (H[:, code.punctured].getnnz(axis=1) == 0))
        return rows, H[rows], _crossovers(degrees[rows])

    @cached_property
    def _threshold(self) -> float:
        """The crossover probability at which the code starts to decode. A short one needs a margin."""
        return self._crossover_at(self._efficiency * max(1 - 3 / np.sqrt(self._H.shape[0]), 0.5))

    def _crossover_at(self, share: float) -> float:
        """That whose entropy is this share of the code's redundancy."""
        code = self._code
        rows = code.H.shape[0] if isinstance(code, Code) else code.rows
        grid = np.geomspace(_LEAST_CROSSOVER, _MOST_CROSSOVER, 64)
        entropy = -grid * np.log2(grid) - (1 - grid) * np.log2(1 - grid)
        return float(np.interp(share * (rows - len(code.punctured)) / len(code._sent), entropy, grid))

    @cached_property
    def _tanner(self) -> Tanner:
        return _tanner(self._H)

    @cached_property
    def _efficiency(self) -> float:
        """The random erasures that peeling fills, for each check that punctured bits do not use up."""
        code = self._code
        if isinstance(code, ConvolutionalCode):
            code = code.terminated(code.columns * max(8 * code.memory + 1, 4096 // code.columns))
        graph, source, shares = _tanner(code.H), np.random.PCG64(0), []
        for _ in range(min(_SAMPLED_BITS // code.n + 1, _MOST_DRAWS)):
            sizes = (source.random_raw(code.n) >> 11) / 2.0**53
            sizes[code.punctured], sizes[code.shortened] = 0, np.inf
            shares.append(min(bottleneck(graph, sizes, code.n), 1))
        checks = max(code.H.shape[0] - len(code.punctured), 1)
        return float(np.clip(np.mean(shares) * len(code._sent) / checks, 0.05, 0.97))


def llr_of(crossover: Any) -> Any:
    return np.log1p(-crossover) - np.log(crossover)


def _crossovers(degrees: Counts) -> Doubles:
    """For each number of failed checks, the crossover probability at which it is the expected one."""
    grid = np.geomspace(_LEAST_CROSSOVER, _MOST_CROSSOVER, 256)
    degree, count = np.unique(degrees, return_counts=True)
    expected = (1 - (1 - 2 * grid[:, None]) ** degree) @ count / 2
    return np.interp(np.arange(len(degrees) + 1), expected, grid)


def _tanner(H: Any) -> Tanner:
    by_column, totals = H.tocsc(), np.bitwise_xor.accumulate(np.append(0, H.indices))
    checks = np.column_stack([np.diff(H.indptr), totals[H.indptr[1:]] ^ totals[H.indptr[:-1]]])
    return Tanner(*(array.astype(np.uint32) for array in (by_column.indptr, by_column.indices, checks)))
