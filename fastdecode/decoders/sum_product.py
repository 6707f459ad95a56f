"""Layered sum-product in float32."""

import numpy as np

from fastdecode import checks
from fastdecode.codes.code import Code
from fastdecode.codes.convolutional import ConvolutionalCode
from fastdecode.decoders.engine import Engine
from fastdecode.decoders.propagation import ITERATIONS, BeliefDecoder
from fastdecode.decoders.propagator import Method
from fastdecode.decoders.sliding import SlidingEngine, Windows


class SumProductDecoder(BeliefDecoder):
    """Belief propagation with the exact check rule, on a layered schedule: the reference for quality.

    It takes LLRs at their word, so their scale matters. For `decode_bits` it needs the channel's
    `crossover` probability; without one it estimates that for each frame, from the failed checks.
    `iterations` and `window` are those of `MinSumDecoder`.

    >>> code = Code([[1, 1, 1]])
    >>> SumProductDecoder(code).posterior([1.0, 1.0, 0.0]).astype(float).round(3).tolist()
    [1.0, 1.0, 0.434]
    """

    def __init__(
        self,
        code: Code,
        iterations: int = ITERATIONS,
        *,
        crossover: float | None = None,
        window: int | None = None,
        threads: int = 1,
    ) -> None:
        super().__init__(code, _method(iterations, crossover), window, threads)
        self.crossover = self._method.crossover

    @classmethod
    def _engine(
        cls,
        chain: ConvolutionalCode,
        iterations: int = ITERATIONS,
        crossover: float | None = None,
        window: int | None = None,
    ) -> Engine:
        return SlidingEngine(Windows(chain, _method(iterations, crossover), window))


def _method(iterations: int, crossover: float | None) -> Method:
    if crossover is not None and not 0 < (crossover := checks.number("crossover", crossover)) < 0.5:
        raise ValueError(f"crossover must be above 0 and below 0.5, or None, got {crossover!r}")
    return Method(np.dtype(np.float32), iterations, crossover)
