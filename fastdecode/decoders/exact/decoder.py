"""The exact decoder."""

import sys
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from fastdecode import checks
from fastdecode.budget import AS_WRITTEN, Budget, check_effort
from fastdecode.codes.band import band_height, band_of
from fastdecode.codes.code import Code
from fastdecode.decoders.auto import AutoDecoder
from fastdecode.decoders.base import Decoder
from fastdecode.decoders.batches import Cancel, Inputs, Outputs
from fastdecode.decoders.exact.frame import FrameSolver
from fastdecode.decoders.exact.second_guess import window_guesses
from fastdecode.decoders.result import Result
from fastdecode_native.arrays import Bits, Samples
from fastdecode_native.proof.source import source_of, word_cost

_WORK = 1e9


class ExactDecoder(Decoder):
    """Finds a nearest codeword of the whole frame, and proves it: maximum-likelihood decoding.

    It has the methods of every `Decoder`. When a frame's budget ends, the result holds the best codeword so
    far and a valid `lower_bound`, and `optimal` is false. `stats` counts `solver_calls`.

    Args:
        code: The `Code` to decode.
        time_limit: Seconds for a frame. By default only `effort` limits it.
        shortcuts: By default, kernels prove most frames. With False, each goes to SCIP as the paper's
            model EM, with default settings.
        effort: A factor on the budget of work for a frame, 1 by default. It may be `math.inf`.
        threads: The threads that share a batch, 1 by default.

    Raises:
        ValueError: An option is out of range.
        TypeError: An option has the wrong type.

    Example:
        >>> code = fd.Code([[1, 1, 0], [0, 1, 1]])
        >>> result = fd.ExactDecoder(code).decode_llr([-4.0, 1.0, 2.0])
        >>> result.bits.tolist(), result.cost, result.optimal
        ([1, 1, 1], 3.0, True)
    """

    _stats = ("solver_calls",)
    _frames_per_task = 64
    _revision = 4

    def __init__(
        self,
        code: Code,
        time_limit: float | None = None,
        shortcuts: bool = True,
        *,
        effort: float = 1.0,
        threads: int = 1,
    ) -> None:
        super().__init__(code, threads)
        self._seconds = checks.seconds("time_limit", time_limit)
        self.time_limit = None if time_limit is None else self._seconds
        self.shortcuts, self.effort = checks.flag("shortcuts", shortcuts), check_effort(effort)
        self._first_guess = AutoDecoder(code)
        self._columns, self._band = code.H.tocsc(), band_of(code)
        self._band_height = band_height(self._band)

    def bound_bits(self, bits: ArrayLike, answer: ArrayLike, syndrome: ArrayLike | None = None) -> Result:
        """How far from maximum likelihood can another decoder's `answer` to these hard decisions be?

        Args:
            bits: A whole frame of 0 and 1, or a batch of them.
            answer: The word to judge, of the same shape.
            syndrome: What each check must sum to. By default all sum to zero.

        Returns:
            A `Result` for `answer` itself, with the best `lower_bound` that the budget allows.

        Raises:
            ValueError: A shape is wrong, or a value is no bit.

        Example:
            >>> fd.ExactDecoder(fd.Code([[1, 1, 0], [0, 1, 1]])).bound_bits([1, 0, 0], [1, 1, 1]).gap
            0.5
        """
        return self._bound(self._whole("bits", checks.bits("bits", bits)), answer, syndrome)

    def bound_llr(self, llr: ArrayLike, answer: ArrayLike, syndrome: ArrayLike | None = None) -> Result:
        """How far from maximum likelihood can another decoder's `answer` to these LLRs be?

        Args:
            llr: A whole frame of LLRs, or a batch of them.
            answer: The word to judge, of the same shape.
            syndrome: What each check must sum to. By default all sum to zero.

        Returns:
            A `Result` for `answer` itself, with the best `lower_bound` that the budget allows. Its `gap` is
            the most by which a nearest codeword can be cheaper, as a share of the answer's cost.

        Raises:
            ValueError: A shape is wrong, or an LLR is NaN.

        Example:
            >>> exact = fd.ExactDecoder(fd.Code([[1, 1, 0], [0, 1, 1]]))
            >>> exact.bound_llr([-4.0, 1.0, 2.0], [0, 0, 0]).gap
            0.25
        """
        return self._bound(self._whole("llr", checks.llrs("llr", llr)), answer, syndrome)

    def _bound(self, samples: Samples, answer: ArrayLike, syndrome: ArrayLike | None) -> Result:
        words = checks.bits("answer", answer)
        if words.shape != samples.shape:
            raise ValueError(
                f"answer must have a bit for each sample, {samples.shape}, got shape {words.shape}"
            )
        given, words = self._inputs(samples, syndrome), words.reshape(-1, self.code.n)
        out = self._outputs(len(words))
        self._share_out(
            len(words),
            lambda part, cancel: self._decode(given.rows(part), out.rows(part), cancel, words[part]),
        )
        wanted = given.syndromes if given.syndromes.shape[1] else 0
        out.valid[:] = (self.code.syndrome(words) == wanted).all(axis=-1)
        for frame, (received, word) in enumerate(zip(given.frames, words, strict=True)):
            out.optimal[frame] &= out.valid[frame] and _no_dearer(received, word, out.bits[frame])
            out.bits[frame] = word
            out.cost[frame] = word_cost(source_of(received), out.bits[frame])
        out.lower_bound[:] = np.where(out.optimal, out.cost, np.minimum(out.lower_bound, sys.float_info.max))
        return self._result(out, samples.shape[:-1])

    def _decode(self, given: Inputs, out: Outputs, cancel: Cancel, answers: Bits | None = None) -> None:
        if self.shortcuts:
            first = self._first_guess._outputs(len(given.frames))
            self._first_guess._decode(given, first, cancel)
        solver = FrameSolver(self.code, self._columns, self._band_height)
        work = _WORK * self.effort * (1 if self.shortcuts else AS_WRITTEN)
        for frame, (samples, syndrome) in enumerate(zip(given.frames, given.syndromes, strict=True)):
            cancel.check()
            budget, source = Budget(work, self._seconds, cancel.check), source_of(samples, syndrome)
            if self.shortcuts:
                guesses = [first.bits[frame], *([] if answers is None else [answers[frame]])]
                if not first.valid[frame]:
                    guesses += window_guesses(self._band, source, budget.part(0.5))
                verdict = solver.solve(samples, syndrome, guesses, budget)
            else:
                verdict = solver.solve_as_written(samples, syndrome, budget)
            out.bits[frame], out.valid[frame], out.optimal[frame] = (
                verdict.word,
                verdict.valid,
                verdict.optimal,
            )
            out.cost[frame] = cost = word_cost(source, out.bits[frame])
            out.lower_bound[frame] = cost if verdict.optimal else verdict.lower_bound
            out.stats[frame] = verdict.solver_calls


def _no_dearer(samples: Samples, word: Bits, best: Bits) -> bool:
    """Compare two words in exact arithmetic, since their costs may both overflow."""
    differing = word != best
    llr = 1 - 2.0 * samples[differing] if samples.dtype == np.uint8 else samples[differing]
    extra = np.where(word[differing], llr, -llr)
    return bool(np.isfinite(extra).all()) and sum(map(Fraction, extra.tolist())) <= 0
