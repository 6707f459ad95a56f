"""Layered min-sum in 8 bits."""

import numpy as np

from fastdecode.codes.code import Code
from fastdecode.codes.convolutional import ConvolutionalCode
from fastdecode.decoders.engine import Engine
from fastdecode.decoders.propagation.decoder import ITERATIONS, BeliefDecoder
from fastdecode.decoders.propagation.propagator import Method
from fastdecode.decoders.propagation.sliding import SlidingEngine, Windows


class MinSumDecoder(BeliefDecoder):
    """The fastest decoder: layered, normalised and offset min-sum on vectors of 32 bytes.

    It makes at most `iterations` sweeps over a frame, and stops where the checks hold. It needs no
    knowledge of the channel: the overall scale of the LLRs does not matter. With `window`, a number
    of rows, it slides along the frame instead, with up to `iterations` sweeps a window.

    >>> code = Code([[1, 1, 0], [0, 1, 1], [1, 0, 1]])
    >>> MinSumDecoder(code).decode_llr([-2.0, 0.5, -1.0]).bits.tolist()
    [1, 1, 1]
    """

    def __init__(
        self, code: Code, iterations: int = ITERATIONS, *, window: int | None = None, threads: int = 1
    ) -> None:
        super().__init__(code, Method(np.dtype(np.int8), iterations), window, threads)

    @classmethod
    def _engine(
        cls, chain: ConvolutionalCode, iterations: int = ITERATIONS, window: int | None = None
    ) -> Engine:
        return SlidingEngine(Windows(chain, Method(np.dtype(np.int8), iterations), window))
