"""Reading the channel's samples in place, whatever their type."""

from typing import Any, NamedTuple

import numpy as np

from fastdecode_native.arrays import Bits, Doubles, Samples, Singles
from fastdecode_native.band import Band, row_span
from fastdecode_native.jit import inline, kernel


class SampleRing(NamedTuple):
    """A view of the samples in one of three fields. Kernels then compile once for all sample types."""

    length: int
    bits: Bits
    singles: Singles
    doubles: Doubles
    syndrome: Bits
    """What each check must sum to. It is empty where all sum to zero."""

    @property
    def samples(self) -> Samples:
        return max(self.bits, self.singles, self.doubles, key=len)


_NOTHING: list[Samples] = [np.frombuffer(b"", dtype) for dtype in (np.uint8, np.float32, np.float64)]


def source_of(samples: Samples, syndrome: Bits = _NOTHING[0]) -> SampleRing:
    """The source of read-only, contiguous arrays."""
    fields = (samples if samples.dtype == empty.dtype else empty for empty in _NOTHING)
    return SampleRing._make([len(samples), *fields, syndrome if len(syndrome) else _NOTHING[0]])


@inline
def read(source: SampleRing, index: int) -> tuple[Any, float]:
    """A sample's hard decision, and the cost of overruling it."""
    if len(source.bits):
        return source.bits[index] != 0, 1.0
    llr = np.float64(source.singles[index]) if len(source.singles) else source.doubles[index]
    return llr < 0, abs(llr)


@kernel
def word_cost(source: SampleRing, word: Bits) -> float:
    """The cost of the samples that a word overrules."""
    total = 0.0
    for bit in range(len(word)):
        received, cost = read(source, bit)
        if word[bit] != received:
            total += cost
    return total


@kernel
def satisfies(band: Band, source: SampleRing, word: Bits) -> bool:
    """Whether a word has the source's syndrome. Unlike `Code.syndrome`, it needs no memory for that."""
    for row in range(band.height):
        first, stop, offset = row_span(band, row)
        parity = source.syndrome[row] if len(source.syndrome) else 0
        for entry in range(first, stop):
            bit = offset + band.row_columns[entry]
            if 0 <= bit < band.width:
                parity ^= word[bit]
        if parity:
            return False
    return True
