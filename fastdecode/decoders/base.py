"""What all decoders share: their options, input checks and the result."""

import inspect
import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastdecode import checks
from fastdecode.codes.code import Code
from fastdecode.decoders.batches import Cancel, Inputs, Outputs, in_threads
from fastdecode.decoders.mistakes import looks_like_bits, warn_of_bits
from fastdecode.decoders.result import Result
from fastdecode.decoders.spreading import Spreader
from fastdecode.docstrings import sharing
from fastdecode_native.arrays import NO_SYNDROMES, Bits, Samples

MOST_THREADS = 1024


def checked_code(code: Code) -> Code:
    return checks.instance("code", code, Code, "use Code(H), or chain.terminated(n)")


@cache
def _own_class(kind: type) -> tuple[type, tuple[str, ...]]:
    """The nearest class of this package, which a user's may derive from, and its constructor's parameters."""
    own = next(base for base in kind.__mro__ if base.__module__.startswith("fastdecode."))
    return own, tuple(inspect.signature(own).parameters)


_FRAMES = """
    It is one frame of shape `(n,)` or a batch of shape `(..., n)`, as a list, an array or a tensor. Frames
    may leave out the bits that are not sent, and punctured bits then count as unknown.
"""
_SYNDROME_AND_RESULT = """
        syndrome: A bit for each row of the matrix, for each frame. The decoder then looks for the word with
            this syndrome. One frame serves a batch of syndromes. The default, None, asks for a codeword.

    Returns:
        A `Result`, whose `bits` has all `n` bits of each frame and whose `valid` says if every check holds.
"""


class Decoder(ABC):
    """The base class of all decoders. Each decodes one code, by `decode_bits`, `decode_llr` or a call.

    A decoder can be pickled, survives a fork, and may be shared between threads. A frame's result depends
    neither on the threads nor on the rest of its batch. The caller's arrays are never changed.

    Each option is an attribute, and assigning to it builds the decoder anew. A value that the constructor
    would refuse is ignored, with a warning.

    Args:
        code: The `Code` to decode.
        threads: The number of threads that share a batch, 1 by default.

    Raises:
        TypeError: `code` is no `Code`, or `threads` is no integer.
        ValueError: `threads` is not from 1 to 1024.

    Example:
        >>> code = fd.Code([[1, 1, 0], [0, 1, 1], [1, 0, 1]])
        >>> isinstance(fd.make_decoder("gallager-a", code), fd.Decoder)
        True
    """

    _stats: tuple[str, ...]
    _frames_per_task = 1
    """How many frames `_decode` takes at a time: few enough to return within a fraction of a second."""
    _lanes = 1
    """How many frames it can decode side by side. `simulate` gives it at least so many at a time."""
    _needs_llrs = False
    """Whether its answer depends on the scale of the LLRs, so that a BSC's bits cannot stand for them."""
    _takes_integers = False
    """Whether `_decode` takes LLRs as int8 and int16, besides float32 and float64."""
    _warned_of_bits = False

    def __init__(self, code: Code, threads: int = 1) -> None:
        self.code = checked_code(code)
        self.threads = checks.integer("threads", threads, 1, MOST_THREADS)

    def __setattr__(self, name: str, value: Any) -> None:
        """Keep the work in step with the options, which name a decoder in labels and stores."""
        own, options = _own_class(type(self))
        if name not in options or inspect.isabstract(own) or not vars(self).keys() >= set(options):
            return super().__setattr__(name, value)
        try:
            rebuilt = own(**{option: vars(self)[option] for option in options} | {name: value})
        except (TypeError, ValueError) as error:
            return warnings.warn(f"{name} stays {vars(self)[name]!r}: {error}", stacklevel=2)
        for cached in [
            key for key in vars(self) if isinstance(getattr(type(self), key, None), cached_property)
        ]:
            del vars(self)[cached]
        vars(self).update(vars(rebuilt))

    @classmethod
    def _stream_options(cls) -> tuple[str, ...]:
        """The options of `_engine`. If it lists none, they are the constructor's."""
        _, *listed = inspect.signature(cls._engine).parameters.values()  # type: ignore[attr-defined]
        if listed[-1].kind != inspect.Parameter.VAR_KEYWORD:
            return tuple(option.name for option in listed)
        return tuple(name for name in _own_class(cls)[1] if name not in ("code", "threads"))

    @sharing(frames=_FRAMES, syndrome_and_result=_SYNDROME_AND_RESULT)
    def decode_bits(self, bits: ArrayLike, syndrome: ArrayLike | None = None) -> Result:
        """Decode hard decisions.

        Args:
            bits: The received zeros and ones.
                $frames
        $syndrome_and_result

        Raises:
            ValueError: A value is not 0 or 1, or a shape does not fit the code.

        Example:
            >>> code = fd.Code([[1, 1, 0], [0, 1, 1], [1, 0, 1]])
            >>> result = fd.GallagerDecoder(code).decode_bits([1, 0, 1])
            >>> result.bits.tolist(), result.valid, result.cost
            ([1, 1, 1], True, 1.0)
        """
        return self._run_sent("bits", checks.bits("bits", bits), syndrome)

    @sharing(frames=_FRAMES, syndrome_and_result=_SYNDROME_AND_RESULT)
    def decode_llr(self, llr: ArrayLike, syndrome: ArrayLike | None = None) -> Result:
        """Decode log-likelihood ratios. It warns once if they are all 0 or 1, and so look like bits.

        Args:
            llr: log P(0)/P(1) for each bit, in any real type. Zero means unknown, and infinity certain.
                $frames
        $syndrome_and_result

        Raises:
            ValueError: A value is NaN, or a shape does not fit the code.

        Example:
            >>> code = fd.Code([[1, 1, 0], [0, 1, 1], [1, 0, 1]])
            >>> fd.GallagerDecoder(code).decode_llr([[-2.0, 0.5, -3.0], [4.0, 1.5, -0.5]]).bits.tolist()
            [[1, 1, 1], [0, 0, 0]]
        """
        return self._run_sent("llr", self._llrs(llr), syndrome)

    @sharing(frames=_FRAMES)
    def __call__(self, llr: ArrayLike) -> Bits:
        """Decode log-likelihood ratios and return just the bits, as a simulation loop needs them.

        Args:
            llr: log P(0)/P(1) for each bit, in any real type.
                $frames

        Returns:
            All `n` bits of each frame as uint8. A frame that fails has the decoder's best guess.

        Raises:
            ValueError: A value is NaN, or the shape does not fit the code.

        Example:
            >>> code = fd.Code([[1, 1, 0], [0, 1, 1], [1, 0, 1]])
            >>> fd.GallagerDecoder(code)([-2.0, 0.5, -3.0]).tolist()
            [1, 1, 1]
        """
        return self.decode_llr(llr).bits

    @abstractmethod
    def _decode(self, given: Inputs, out: Outputs, cancel: Cancel) -> None:
        """Decode a few frames into `out`."""

    def _decode_parts(self, given: Inputs, out: Outputs, parts: Iterable[slice], cancel: Cancel) -> None:
        """Decode one thread's parts of a batch."""
        for part in parts:
            self._decode(given.rows(part), out.rows(part), cancel)

    def _llrs(self, llr: ArrayLike) -> Samples:
        """Checked LLRs. The first that look like bits get a warning."""
        array = checks.llrs("llr", llr, self._takes_integers)
        if not self._warned_of_bits and looks_like_bits(array):
            self._warned_of_bits = True
            warn_of_bits("llr", "decode_bits", stacklevel=4)
        return array

    def _whole(self, name: str, samples: Samples) -> Samples:
        """Frames of length `n`. Where bits are missing or known, they become LLRs that say so."""
        (n, sent, shortened), length = self._lengths, samples.shape[-1] if samples.ndim else None
        if (complete := length == n) and not shortened:
            return samples
        if sent == n:
            checks.last_axis(name, samples, n)
        if not complete and length != sent:
            raise ValueError(
                f"{name} must have a last axis of {sent} (as sent) or {n} (with the bits that are "
                f"not sent), got shape {samples.shape}"
            )
        if samples.dtype.char == "B":
            samples = 1 - 2 * samples.astype(np.float32)
        return self._spreader.with_known_zeros(samples) if complete else self._spreader.spread(samples)

    @cached_property
    def _lengths(self) -> tuple[int, int, int]:
        """The numbers of all bits, of the sent ones and of the shortened ones."""
        return self.code.n, len(self.code._sent), len(self.code.shortened)

    @cached_property
    def _spreader(self) -> Spreader:
        return Spreader(self.code)

    def _broadcast(self, samples: Samples, syndrome: ArrayLike | None) -> tuple[Samples, Bits | None]:
        """Repeat a single frame for each of a batch of syndromes."""
        if syndrome is None:
            return samples, None
        syndromes = checks.bits("syndrome", syndrome)
        if samples.ndim == 1 and syndromes.ndim > 1:
            samples = np.tile(samples, (*syndromes.shape[:-1], 1))
        return samples, syndromes

    def _inputs(self, samples: Samples, syndrome: ArrayLike | None, hard: bool = False) -> Inputs:
        """Whole frames of any batch shape, with the caller's syndromes, as rows."""
        frames = checks.read_only(samples.reshape(-1, self.code.n))
        return Inputs(frames, self._syndromes(syndrome, samples.shape[:-1]), hard)

    def _syndromes(self, syndrome: ArrayLike | None, batch: tuple[int, ...]) -> Bits:
        count = math.prod(batch)
        if syndrome is None:
            return NO_SYNDROMES if count == 1 else checks.read_only(np.empty((count, 0), np.uint8))
        syndromes, rows = checks.bits("syndrome", syndrome), self.code.H.shape[0]
        if syndromes.shape != (*batch, rows):
            raise ValueError(
                f"syndrome must have shape {(*batch, rows)}, a bit for each check of each frame, "
                f"got {syndromes.shape}"
            )
        return checks.read_only(syndromes.reshape(count, rows))

    def _run_sent(self, name: str, samples: Samples, syndrome: ArrayLike | None) -> Result:
        """Decode samples as the caller gave them. Where it can, each task fills up its own frames."""
        if syndrome is not None:
            samples, syndrome = self._broadcast(samples, syndrome)
        hard, count = samples.dtype.char == "B", math.prod(samples.shape[:-1])
        if not (
            count > 1
            and samples.shape[-1] == len(self.code._sent) < self.code.n
            and self._has_one_slot(count)
        ):
            return self._run(self._whole(name, samples), syndrome, hard)
        sent, syndromes = samples.reshape(count, -1), self._syndromes(syndrome, samples.shape[:-1])
        out = self._outputs(count)

        def decode(part: slice, cancel: Cancel) -> None:
            given = Inputs(checks.read_only(self._whole(name, sent[part])), syndromes[part], hard)
            self._decode(given, out.rows(part), cancel)

        self._share_out(count, decode)
        return self._result(out, samples.shape[:-1])

    def _has_one_slot(self, count: int) -> bool:
        """Whether so many frames are decoded one at a time, so that short tasks leave no lane idle."""
        return False

    def _run(self, samples: Samples, syndrome: ArrayLike | None, hard: bool = False) -> Result:
        given = self._inputs(samples, syndrome, hard)
        count = len(given.frames)
        out = self._outputs(count)
        if count == 1:
            self._decode(given, out, Cancel())
        else:
            self._in_threads(count, lambda parts, cancel: self._decode_parts(given, out, parts, cancel))
        return self._result(out, samples.shape[:-1])

    def _outputs(self, count: int) -> Outputs:
        return Outputs.empty(count, self.code.n, len(self._stats))

    def _share_out(self, count: int, task: Callable[[slice, Cancel], None]) -> None:
        """Run `task` on consecutive parts of `count` frames, on this decoder's threads."""

        def each(parts: Iterable[slice], cancel: Cancel) -> None:
            for part in parts:
                task(part, cancel)

        self._in_threads(count, each)

    def _in_threads(self, count: int, share: Callable[[Iterable[slice], Cancel], None]) -> None:
        in_threads(count, self.threads, self._frames_per_task, share)

    def _result(self, out: Outputs, shape: tuple[int, ...]) -> Result:
        """A codeword that costs nothing is a nearest one, whichever decoder found it."""
        if len(self.code.shortened):
            zeros_kept = ~out.bits.take(self.code.shortened, axis=1).any(axis=1)
            out = out._replace(valid=out.valid & zeros_kept, optimal=out.optimal & zeros_kept)
        if not shape:
            valid, cost = bool(out.valid[0]), float(out.cost[0])
            optimal = bool(out.optimal[0]) or (valid and cost == 0)
            stats = dict(zip(self._stats, out.stats[0].tolist(), strict=True))
            return Result(out.bits[0], valid, cost, float(out.lower_bound[0]), optimal, stats)
        return Result(
            out.bits.reshape(*shape, self.code.n),
            out.valid.reshape(shape),
            out.cost.reshape(shape),
            out.lower_bound.reshape(shape),
            (out.optimal | (out.valid & (out.cost == 0))).reshape(shape),
            {name: out.stats[:, i].reshape(shape) for i, name in enumerate(self._stats)},
        )
