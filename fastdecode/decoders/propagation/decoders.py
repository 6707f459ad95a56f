"""The message-passing decoders: what they share, and one class for each rule."""

from abc import abstractmethod
from collections.abc import Iterable
from functools import partial
from typing import Any, Protocol

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from fastdecode import checks
from fastdecode.codes.code import Code
from fastdecode.codes.convolutional import ConvolutionalCode
from fastdecode.decoders.base import Decoder
from fastdecode.decoders.batches import Cancel, Inputs, Outputs
from fastdecode.decoders.engine import Engine
from fastdecode.decoders.propagation.engines import BlockEngine, SlidingEngine
from fastdecode.decoders.propagation.escalation import Escalation, frame_decoder
from fastdecode.decoders.propagation.method import (
    ITERATIONS,
    Method,
    Schedule,
    SweepOptions,
    min_star,
    min_sum,
    sum_product,
)
from fastdecode.decoders.propagation.plans import Plans, whole_frame_plans
from fastdecode.decoders.propagation.scaling import Scaler
from fastdecode.decoders.propagation.sliding import SlidingWindow
from fastdecode.decoders.propagation.whole import Call, FrameKind, WholeFrames, frames_per_task
from fastdecode.decoders.result import Result
from fastdecode.docstrings import sharing
from fastdecode_native.arrays import NO_SYNDROMES, Counts, Samples, Singles
from fastdecode_native.propagation.lanes import Values
from fastdecode_native.propagation.rules import Rule
from fastdecode_native.propagation.schedule import WINDOWS
from fastdecode_native.vector import WIDTH

documented = sharing(
    options="""
        code: The `Code` to decode.
        iterations: The most sweeps over the frame, or at each position of a window; 100 by default.
        window: The height of a sliding window, in rows. It keeps its messages as it moves.
            The default, None, decodes the frame whole, and so does a window that is as high as the matrix.
        step: The rows by which the window moves, by default one period.
        first_iterations: The most sweeps at the window's first position, by default `iterations`.
        threads: The number of threads that share a batch, 1 by default.
    """,
    sweeps="""
        schedule: "layered" (the default) updates the beliefs after each check, and "flooding" after all.
        early_stop: True (the default) ends the sweeps once the checks hold. False runs exactly `iterations`
            and `first_iterations`.
    """,
    crossover="""
        crossover: The probability of a flip, for `decode_bits`. By default it is estimated for each frame
            from the checks that fail.
    """,
    errors="""
        Raises:
            ValueError: An option is out of range, or the window is too low to hold all checks of a bit.
            TypeError: `code` is no `Code`.
    """,
)


def columns_of(code: Code | ConvolutionalCode) -> Any:
    """A matrix with the code's columns. A chain and its cuts have the same, and so get the same rule."""
    chain = code.chain if isinstance(code, Code) else code
    return sp.vstack(chain.components) if chain is not None else code.H  # type: ignore[union-attr]


class SlidingCore(Protocol):
    """What decodes frames piece by piece: a window, or the staircase of a delay."""

    plans: Plans

    def decode(self, code: Code, given: Inputs, out: Outputs, parts: Iterable[slice], cancel: Cancel) -> None:
        """Decode one thread's parts of a batch."""


_WHOLE = Escalation, WholeFrames


class PropagationDecoder(Decoder):
    """Decodes a frame whole, or in a window that is lower than its matrix.

    A subclass names its options in its signature, passes them on as they are, and makes a `Method` of them.
    """

    _revision = 3
    _takes_integers = True
    iterations: int
    window: int | None
    step: int | None
    first_iterations: int | None
    schedule: Schedule

    def __init__(self, arguments: dict[str, Any]) -> None:
        """`arguments` are the `locals()` of the subclass's constructor."""
        super().__init__(code := arguments["code"], arguments["threads"])
        given = {name: arguments[name] for name in self._stream_options() if name in arguments}
        self._method = method = self._method_for(code, **given)
        vars(self).update({name: getattr(method.options, name, value) for name, value in given.items()})
        self._stats = method.stats(windows=self.window is not None)
        self._frames_per_task = frames_per_task(code.n, method.rule.dtype)
        self._core: SlidingCore | Escalation | WholeFrames
        if self.window is None or self.window >= code.H.shape[0]:
            scaler = Scaler(code, code.H, code.n, code.H)
            self._core = frame_decoder(
                FrameKind(code.H, code.H.shape[0], partial(whole_frame_plans, code), scaler), method
            )
        elif code.boundary == "tail-biting":
            raise ValueError(
                f"window must be None for a tail-biting code, which has no start, got {self.window}"
            )
        else:
            self._core = SlidingWindow(code.chain or code, method, self.window)
            self._frames_per_task = max(self._frames_per_task, WIDTH)

    @staticmethod
    @abstractmethod
    def _method_for(code: Code | ConvolutionalCode, **options: Any) -> Method:
        """Check the options, and choose the rule."""

    @classmethod
    def _engine(cls, chain: ConvolutionalCode, **options: Any) -> Engine:
        method = cls._method_for(chain, **options)
        window = method.options.window
        return BlockEngine(chain, method) if window is None else SlidingEngine(chain, method, window)

    @property
    def _lanes(self) -> int:  # type: ignore[override]
        return self._core.plans.choose(checks.LARGEST_COUNT).sizes.slots

    def _has_one_slot(self, count: int) -> bool:
        return isinstance(self._core, _WHOLE) and self._core.plans.choose(count).sizes.slots == 1

    def _run(self, samples: Samples, syndrome: ArrayLike | None, hard: bool = False) -> Result:
        """A single frame skips the arrays of a batch, which would take longer than its sweeps."""
        core = self._core
        if samples.ndim > 1 or syndrome is not None or self.window or self._method.options.delay:
            return super()._run(samples, syndrome, hard)
        assert isinstance(core, _WHOLE)
        given = Inputs(checks.read_only(samples[None]), NO_SYNDROMES, hard)
        found = (core if isinstance(core, WholeFrames) else core.first).decode_alone(given)
        if found is None:
            return super()._run(samples, syndrome, hard)
        bits, valid, cost, unit, counts = found
        counts += [0] * (len(self._stats) - len(counts))
        if isinstance(core, WholeFrames) or (valid and counts[0] <= core.untested):
            return Result(
                bits, valid, cost, 0.0, valid and not cost, dict(zip(self._stats, counts, strict=True))
            )
        out = self._outputs(1)
        out.bits[0], out.valid[0], out.cost[0], out.stats[0] = bits, valid, cost, counts
        core.go_on(Call(given, out, np.array([unit]), Cancel()), np.arange(1))
        return self._result(out, ())

    def _decode(self, given: Inputs, out: Outputs, cancel: Cancel) -> None:
        self._decode_parts(given, out, [slice(0, len(given.frames))], cancel)

    def _decode_parts(self, given: Inputs, out: Outputs, parts: Iterable[slice], cancel: Cancel) -> None:
        if not isinstance(self._core, _WHOLE):
            return self._core.decode(self.code, given, out, parts, cancel)
        count = len(given.frames)
        self._core.run(Call(given, out, np.zeros(count), cancel), map(_indices, parts), count)
        if self.window is not None:
            out.stats[:, WINDOWS] = 1


class BeliefDecoder(PropagationDecoder):
    """A decoder whose beliefs are estimates of posterior LLRs."""

    early_stop: bool

    def posterior(self, llr: ArrayLike, syndrome: ArrayLike | None = None) -> Singles:
        """Decode LLRs, and return each bit's LLR after decoding.

        These are the beliefs of the moment at which decoding stops, not their limit.

        Args:
            llr: log P(0)/P(1) for each bit, as for `decode_llr`.
            syndrome: A bit for each row of the matrix. The default, None, asks for a codeword.

        Returns:
            `n` values for each frame, as float32. The sign bit is set exactly where `decode_llr` gives a 1.

        Raises:
            ValueError: A value is NaN, or a shape does not fit the code.

        Example:
            >>> decoder = fd.SumProductDecoder(fd.Code([[1, 1, 1]]))
            >>> decoder.posterior([2.0, 2.0, 0.0]).astype(float).round(3).tolist()
            [2.0, 2.0, 1.325]
        """
        samples, syndrome = self._broadcast(self._llrs(llr), syndrome)
        samples = self._whole("llr", samples)
        given = self._inputs(samples, syndrome)
        soft, out = np.empty(given.frames.shape, np.float32), self._outputs(len(given.frames))
        self._in_threads(len(soft), partial(self._find_beliefs, given, out, soft))
        return self._signed(soft, given, out).reshape(samples.shape)

    def _signed(self, soft: Singles, given: Inputs, out: Outputs) -> Singles:
        """Turn beliefs that the received bits are right into LLRs."""
        np.abs(soft, out=soft)
        np.copyto(soft, np.float32(np.inf), where=np.isinf(given.frames))
        np.copyto(soft, -np.maximum(soft, np.finfo(np.float32).tiny), where=out.bits.view(np.bool_))
        return soft

    def _find_beliefs(
        self, given: Inputs, out: Outputs, soft: Singles, parts: Iterable[slice], cancel: Cancel
    ) -> None:
        core, units = self._core, np.zeros(len(soft))
        if isinstance(core, SlidingWindow):
            return core.decode(self.code, given, out, parts, cancel, soft)
        assert isinstance(core, WholeFrames)

        def keep(frame: int, beliefs: Values, rule: Rule) -> None:
            np.multiply(
                beliefs, units[frame] / rule.steps, out=soft[frame], dtype=np.float64, casting="same_kind"
            )

        with np.errstate(over="ignore"):
            core.run(Call(given, out, units, cancel), map(_indices, parts), len(soft), keep)


def _indices(part: slice) -> Counts:
    return np.arange(part.start, part.stop)


@documented
class MinSumDecoder(BeliefDecoder):
    """The fastest decoder: min-sum in 8 bits, with a correction that goes by a check's two least inputs.

    It needs no knowledge of the channel: the overall scale of the LLRs does not matter. `stats` counts the
    `iterations` and any `windows`; `unfinished` is 1 where the limit ended sweeps that were making progress.

    Args:
        $options
        $sweeps

    $errors

    Example:
        >>> code = fd.Code([[1, 1, 0], [0, 1, 1], [1, 0, 1]])
        >>> fd.MinSumDecoder(code).decode_llr([-2.0, 0.5, -1.0]).bits.tolist()
        [1, 1, 1]
    """

    def __init__(
        self,
        code: Code,
        iterations: int = ITERATIONS,
        *,
        window: int | None = None,
        step: int | None = None,
        first_iterations: int | None = None,
        schedule: Schedule = "layered",
        early_stop: bool = True,
        threads: int = 1,
    ) -> None:
        super().__init__(locals())

    @staticmethod
    def _method_for(code: Code | ConvolutionalCode, **options: Any) -> Method:
        return min_sum(SweepOptions(**options), columns_of(code))


class _TrueLlrDecoder(BeliefDecoder):
    crossover: float | None

    def __init__(
        self,
        code: Code,
        iterations: int = ITERATIONS,
        *,
        crossover: float | None = None,
        window: int | None = None,
        step: int | None = None,
        first_iterations: int | None = None,
        schedule: Schedule = "layered",
        early_stop: bool = True,
        threads: int = 1,
    ) -> None:
        super().__init__(locals())


@documented
class SumProductDecoder(_TrueLlrDecoder):
    """Belief propagation with the exact check rule, in float32: the reference for quality.

    It takes LLRs at their word, so their scale matters. `stats` counts the `iterations` and any `windows`;
    `unfinished` is 1 where the limit ended sweeps that were making progress.

    Args:
        $options
        $crossover
        $sweeps

    $errors

    Example:
        >>> fd.SumProductDecoder(fd.Code([[1, 1, 1]])).decode_llr([2.0, -2.0, 0.5]).bits.tolist()
        [0, 1, 1]
    """

    @staticmethod
    def _method_for(code: Code | ConvolutionalCode, **options: Any) -> Method:
        return sum_product(SweepOptions(**options))


@documented
class MinStarDecoder(_TrueLlrDecoder):
    """Sum-product's answers from a rule in 16 bits, several times faster.

    Small checks get min* in full, and large ones the approximate min* of Jones, Valles, Smith and Villasenor.
    It takes LLRs at their word, so their scale matters. `stats` counts the `iterations` and any `windows`;
    `unfinished` is 1 where the limit ended sweeps that were making progress.

    Args:
        $options
        $crossover
        $sweeps

    $errors

    Example:
        >>> fd.MinStarDecoder(fd.Code([[1, 1, 1]])).posterior([2.0, 2.0, 0.0]).astype(float).round(1).tolist()
        [2.0, 2.0, 1.4]
    """

    _revision = 2

    @staticmethod
    def _method_for(code: Code | ConvolutionalCode, **options: Any) -> Method:
        return min_star(SweepOptions(**options))
