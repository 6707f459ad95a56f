"""What the message-passing decoders share."""

from collections.abc import Iterable
from functools import cached_property, partial
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from fastdecode.codes.code import Code
from fastdecode.codes.convolutional import ConvolutionalCode
from fastdecode.decoders.base import Cancel, Decoder, Inputs, Outputs
from fastdecode.decoders.engine import Engine
from fastdecode.decoders.propagation.blocks import BlockEngine
from fastdecode.decoders.propagation.layouts import whole_frame_plans
from fastdecode.decoders.propagation.method import Method
from fastdecode.decoders.propagation.scaling import Scaler
from fastdecode.decoders.propagation.sliding import SlidingWindow
from fastdecode.decoders.propagation.stages import Stages
from fastdecode.decoders.propagation.whole import Call, Problem, WholeFrames, frames_per_task
from fastdecode.decoders.propagation.window_engine import SlidingEngine
from fastdecode_native.arrays import Counts, Singles
from fastdecode_native.propagation.generic import Values
from fastdecode_native.vector import WIDTH

_LEAST = np.finfo(np.float32).tiny


def columns_of(code: Code | ConvolutionalCode) -> Any:
    """A matrix with the code's columns. A chain and its cuts have the same, and so get the same rule."""
    chain = code.chain if isinstance(code, Code) else code
    return sp.vstack(chain.components) if chain is not None else code.H  # type: ignore[union-attr]


def engine_for(chain: ConvolutionalCode, method: Method) -> Engine:
    return (
        BlockEngine(chain, method) if method.window is None else SlidingEngine(chain, method, method.window)
    )


class PropagationDecoder(Decoder):
    """Decodes a frame whole, or in a window that is lower than its matrix."""

    _revision = 2

    def __init__(self, code: Code, method: Method, threads: int) -> None:
        super().__init__(code, threads)
        self.iterations, self.first_iterations = method.iterations, method.first_iterations
        self.window, self.step, self.schedule = method.window, method.step, method.schedule
        self._stats = method.stats(windows=method.window is not None)
        self._frames_per_task = frames_per_task(code.n, method.rule.dtype)
        self._core: SlidingWindow | Stages | WholeFrames
        if method.window is not None and method.window < code.H.shape[0]:
            if code.boundary == "tail-biting":
                raise ValueError(
                    f"window must be None for a tail-biting code, which has no start, got {method.window}"
                )
            self._core = SlidingWindow(code.chain or code, method, method.window)
            self._frames_per_task = max(self._frames_per_task, WIDTH)
        else:
            scaler = Scaler(code, code.H, code.n, code.H)
            problem = Problem(code.H, int(code.H.shape[0]), partial(whole_frame_plans, code), scaler)
            self._core = (Stages if method.automatic else WholeFrames)(problem, method)

    @cached_property
    def _lanes(self) -> int:  # type: ignore[override]
        core = self._core.windows if isinstance(self._core, SlidingWindow) else self._core
        return core.plans.choose(2**30).sizes.slots

    def _has_one_slot(self, count: int) -> bool:
        return not isinstance(self._core, SlidingWindow) and self._core.plans.choose(count).sizes.slots == 1

    def _decode(self, given: Inputs, out: Outputs, cancel: Cancel) -> None:
        self._decode_parts(given, out, [slice(0, len(given.frames))], cancel)

    def _decode_parts(self, given: Inputs, out: Outputs, parts: Iterable[slice], cancel: Cancel) -> None:
        if isinstance(self._core, SlidingWindow):
            return self._core.decode(self.code, given, out, parts, cancel)
        count = len(given.frames)
        self._core.run(Call(given, out, np.zeros(count), cancel), _indices(parts), count)
        if self.window is not None:
            out.stats[:, self._stats.index("windows")] = 1


class BeliefDecoder(PropagationDecoder):
    """A decoder whose beliefs are estimates of posterior LLRs."""

    def posterior(self, llr: ArrayLike, syndrome: ArrayLike | None = None) -> Singles:
        """Decode LLRs, and return each bit's LLR after decoding, as float32 with `n` to a frame.

        It is negative exactly where `decode_llr` gives a 1. Decoding stops once the checks hold, so
        these are the beliefs of that moment, not their limit.
        """
        samples = self._whole("llr", self._llrs(llr))
        given = self._inputs(samples, syndrome)
        soft, out = np.empty(given.frames.shape, np.float32), self._outputs(len(given.frames))
        self._in_threads(len(soft), partial(self._find_beliefs, given, out, soft))
        np.abs(soft, out=soft)
        np.copyto(soft, np.float32(np.inf), where=np.isinf(given.frames))
        np.copyto(soft, -np.maximum(soft, _LEAST), where=out.bits.view(np.bool_))
        return soft.reshape(samples.shape)

    def _find_beliefs(
        self, given: Inputs, out: Outputs, soft: Singles, parts: Iterable[slice], cancel: Cancel
    ) -> None:
        core, units = self._core, np.zeros(len(soft))
        if isinstance(core, SlidingWindow):
            return core.decode(self.code, given, out, parts, cancel, soft)
        assert isinstance(core, WholeFrames)

        def keep(indices: Counts, beliefs: Values) -> None:
            with np.errstate(over="ignore"):
                soft[indices] = beliefs * (units[indices, None] / core.method.rule.levels.steps)

        core.run(Call(given, out, units, cancel), _indices(parts), len(soft), keep)


def _indices(parts: Iterable[slice]) -> Iterable[Counts]:
    return (np.arange(part.start, part.stop) for part in parts)
