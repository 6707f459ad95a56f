"""Min-sum, then stronger stages where it is stuck."""

import numpy as np

from fastdecode.codes.code import Code
from fastdecode.codes.convolutional import ConvolutionalCode
from fastdecode.decoders.engine import Engine
from fastdecode.decoders.propagation.decoder import ITERATIONS, PropagationDecoder
from fastdecode.decoders.propagation.propagator import Method
from fastdecode.decoders.propagation.repair import Repairer
from fastdecode.decoders.propagation.sliding import SlidingEngine, Windows


class AutoDecoder(PropagationDecoder):
    """The decoder to pick when in doubt: nearly as fast as min-sum, and it loses far fewer frames.

    It runs up to `iterations` sweeps of min-sum. Where checks still fail, it restarts min-sum on that
    region alone with random memory weights, and on a small region also tries ordered-statistics
    re-encoding. The work is bounded; if it is not enough, `valid` is false and the stuck region keeps
    min-sum's bits. The weights are fixed, so a frame always decodes the same way.

    >>> code = Code([[1, 1, 0], [0, 1, 1], [1, 0, 1]])
    >>> AutoDecoder(code).decode_bits([1, 0, 1]).bits.tolist()
    [1, 1, 1]
    """

    def __init__(self, code: Code, iterations: int = ITERATIONS, *, threads: int = 1) -> None:
        super().__init__(code, _method(iterations), None, threads)

    @classmethod
    def _engine(
        cls, chain: ConvolutionalCode, iterations: int = ITERATIONS, window: int | None = None
    ) -> Engine:
        return SlidingEngine(Windows(chain, _method(iterations), window))


def _method(iterations: int) -> Method:
    return Method(np.dtype(np.int8), iterations, repair=Repairer)
