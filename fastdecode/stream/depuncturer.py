"""Putting a stream's punctured bits back, as LLRs of zero."""

import math
from typing import Any

import numpy as np

from fastdecode.codes.convolutional import ConvolutionalCode
from fastdecode.decoders.registry import lookup
from fastdecode.stream.lifetime import refuse_mixing
from fastdecode_native.arrays import Samples


class Depuncturer:
    """Turns the samples that were sent into LLRs of all code bits, for the decoder `name`."""

    def __init__(self, chain: ConvolutionalCode, name: str, options: dict[str, Any]) -> None:
        self._sent, self._columns, self._name = chain._sent, chain.columns, name
        self._bit_llr = _bit_llr(name, options)
        self._takes_bits = False
        self.received = 0
        self.reserved: Samples = np.empty(0, np.uint8)

    def llr_type(self, dtype: np.dtype[Any]) -> np.dtype[Any]:
        """What samples of this type become. Refuses those that the stream cannot take."""
        if self.received and self._takes_bits != (dtype == np.uint8):
            refuse_mixing(dtype)
        if dtype == np.uint8 and self._bit_llr is None:
            raise ValueError(
                f"a stream of {self._name!r} needs the option crossover to take bits of a punctured "
                "chain; pass the channel's probability of a flip, or push LLRs"
            )
        return np.dtype(np.float32) if dtype == np.uint8 else dtype

    def reserve(self, count: int, dtype: np.dtype[Any]) -> Samples:
        """Room for the next samples. They cannot go straight into the ring, which has gaps."""
        self.llr_type(dtype)
        self.reserved = np.zeros(count, dtype)
        return self.reserved

    def filled(self, chunk: Samples) -> Samples:
        """The LLRs up to the last of these samples, or to the end of the period that it completes."""
        kind, width = self.llr_type(chunk.dtype), len(self._sent)
        self._takes_bits = chunk.dtype == np.uint8
        if self._takes_bits:
            chunk = (np.array([1, -1], kind) * kind.type(self._bit_llr))[chunk]
        first = self.received % width
        periods, places = np.divmod(np.arange(first, first + len(chunk)), width)
        start, stop = self._code_bits(first), self._code_bits(first + len(chunk))
        llr = np.zeros(stop - start, kind)
        llr[periods * self._columns + self._sent[places] - start] = chunk
        self.received += len(chunk)
        return llr

    def _code_bits(self, samples: int) -> int:
        periods, rest = divmod(samples, len(self._sent))
        return periods * self._columns + (int(self._sent[rest - 1]) + 1 if rest else 0)


def _bit_llr(name: str, options: dict[str, Any]) -> float | None:
    """The LLR of a received 0. Only a decoder that has the option `crossover` cares about its size."""
    if "crossover" not in lookup(name)[0]._stream_options():
        return 1.0
    crossover = options.get("crossover")
    return None if crossover is None else math.log((1 - crossover) / crossover)
