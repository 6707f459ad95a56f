"""What the samples of one code are worth as true LLRs."""

from functools import cached_property
from typing import Any

import numpy as np

from fastdecode.codes.code import Code
from fastdecode.codes.convolutional import ConvolutionalCode
from fastdecode.decoders.batches import Inputs
from fastdecode.decoders.propagation import tuning
from fastdecode.decoders.propagation.method import Method
from fastdecode_native.arrays import Counts, Doubles, Samples
from fastdecode_native.propagation import scale
from fastdecode_native.propagation.scale import LEAST_CROSSOVER, MOST_CROSSOVER, Peeler, Scaling

_LEAST_CHECKS = 32
"""Fewer checks than this say too little about the channel."""
_SAMPLED_BITS, _MOST_DRAWS = 30_000, 16
"""So many bits, or frames, give the share of erasures that a code can fill to about one percent."""


class Scaler:
    """The scalings for frames with the matrix `H`, which is that of `code` or a piece of it.

    Decoding must get the first `needed` bits right. Hard decisions are judged by the rows of `probed`. Their
    crossover probability is at least `least_share` of that at which a good code of its rate starts to decode.
    """

    def __init__(
        self, code: Code | ConvolutionalCode, H: Any, needed: int, probed: Any, least_share: float = 0
    ) -> None:
        self._code, self._H, self._needed, self._probed = code, H, needed, probed
        rows, columns = code.H.shape if isinstance(code, Code) else (code.rows, code.columns)
        self._rows, self._redundancy, self._least_share = int(rows), float(rows / columns), least_share
        self._made: dict[tuple[Any, ...], Scaling] = {}

    def scaling(self, method: Method, given: Inputs) -> Scaling:
        """How a method finds the unit of such samples."""
        bits = given.frames.dtype.char == "B"
        key = bits, given.hard, method.probes, method.any_scale, method.careful, method.options.crossover
        if key not in self._made:
            rows, llrs = self._bit_llrs(method, bits) if bits or given.hard else (np.arange(0), np.empty(0))
            probed = self._probed[rows].sorted_indices()
            tables = (array.astype(np.uint32) for array in (rows, probed.indptr, probed.indices))
            efficiency = self._efficiency if method.any_scale else 0.0
            self._made[key] = Scaling(
                tuning.SCALE, self._redundancy, efficiency, method.careful, llrs, *tables
            )
        return self._made[key]

    def refine(self, frame: Samples, unit: float) -> tuple[float, bool]:
        """For an uneven frame, a unit that keeps the weak samples it needs, and whether many are strong."""
        sizes = np.abs(frame, dtype=np.float64)
        finer = self._peeler.bottleneck(sizes, self._needed) / tuning.BOTTLENECK_LLR
        unit = finer if 0 < finer < unit else unit
        strong = np.count_nonzero((sizes > tuning.STRONG_LLR * unit)[self._H.indices])
        return unit, bool(strong > tuning.THINNED_SHARE * self._H.nnz)

    def _bit_llrs(self, method: Method, all_sent: bool) -> tuple[Counts, Doubles]:
        """Some rows, and the LLR of a hard decision at each number of them that fail."""
        none, degrees = np.arange(0), np.diff(self._probed.indptr)
        if method.options.crossover is not None:
            return none, _llr_of(np.array([method.options.crossover]))
        if not method.probes and not (method.any_scale and all_sent):
            return none, np.empty(0) if method.any_scale else np.ones(1)
        if not method.probes:  # the frame is taken to lie at the threshold
            share = np.clip([self._efficiency * self._redundancy], scale.LEAST_SHARE, scale.MOST_SHARE)
            return none, scale.ramp_for(tuning.SCALE, share[0], True) * (1 - share)
        if not all_sent:
            return self._beside_unsent()
        rows = np.flatnonzero(degrees)
        rows = rows[:: len(rows) // method.probes + 1]
        most = self._crossover_at(1) if len(rows) >= _LEAST_CHECKS else self._threshold
        return rows, _llr_of(
            _crossovers(degrees[rows]).clip(self._least_share * self._crossover_at(0.75), most)
        )

    def _beside_unsent(self) -> tuple[Counts, Doubles]:
        """Only the checks with no punctured bit tell of the noise, and they are often few.

        So the crossover probability is as near the threshold as two standard deviations of their count allow.
        """
        code, H = self._code, self._probed
        if isinstance(code, Code) and H is code.H:
            degrees = H[:, code._sent].getnnz(axis=1)
            rows = np.flatnonzero(degrees * (H[:, code.punctured].getnnz(axis=1) == 0))
            if len(rows) >= _LEAST_CHECKS:
                failed, table = np.arange(len(rows) + 1), _crossovers(degrees[rows])
                spread = 2 * np.sqrt(failed * (1 - failed / len(rows)))
                bounds = (np.interp(failed + side * spread, failed, table) for side in (-1, 1))
                return rows, _llr_of(np.full(len(failed), self._threshold).clip(*bounds))
        return np.arange(0), _llr_of(np.array([self._threshold]))

    @cached_property
    def _threshold(self) -> float:
        """The crossover probability at which the code starts to decode. A short one needs a margin."""
        return self._crossover_at(self._efficiency * max(1 - 3 / np.sqrt(self._H.shape[0]), 0.5))

    def _crossover_at(self, share: float) -> float:
        """The crossover probability whose entropy is this share of the code's redundancy."""
        grid = np.geomspace(LEAST_CROSSOVER, MOST_CROSSOVER, 64)
        entropy = -grid * np.log2(grid) - (1 - grid) * np.log2(1 - grid)
        redundancy = (self._rows - len(self._code.punctured)) / len(self._code._sent)
        return float(np.interp(share * redundancy, entropy, grid))

    @cached_property
    def _peeler(self) -> Peeler:
        return Peeler(self._H)

    @cached_property
    def _efficiency(self) -> float:
        """The random erasures that peeling fills, for each check that punctured bits do not use up."""
        code = self._code
        if isinstance(code, ConvolutionalCode):
            code = code.terminated(code.columns * max(8 * code.memory + 1, 4096 // code.columns))
        peeler, source, shares = Peeler(code.H), np.random.PCG64(0), []
        for _ in range(min(_SAMPLED_BITS // code.n + 1, _MOST_DRAWS)):
            sizes = (source.random_raw(code.n) >> 11) / 2.0**53
            sizes[code.punctured], sizes[code.shortened] = 0, np.inf
            shares.append(min(peeler.bottleneck(sizes, code.n), 1))
        checks = max(code.H.shape[0] - len(code.punctured), 1)
        return float(np.clip(np.mean(shares) * len(code._sent) / checks, 0.05, 0.97))


def _llr_of(crossover: Doubles) -> Doubles:
    return np.log1p(-crossover) - np.log(crossover)


def _crossovers(degrees: Counts) -> Doubles:
    """For each number of failed checks, the crossover probability at which it is the expected one."""
    grid = np.geomspace(LEAST_CROSSOVER, MOST_CROSSOVER, 256)
    degree, count = np.unique(degrees, return_counts=True)
    expected = (1 - (1 - 2 * grid[:, None]) ** degree) @ count / 2
    return np.interp(np.arange(len(degrees) + 1), expected, grid)
