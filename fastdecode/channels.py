"""Memoryless channels. `transmit` gives what a receiver sees, and `llr` turns that into LLRs.

`rng` is a NumPy `Generator`, or a seed for one. The noise depends on it and on the number of bits alone.
"""

import functools
import math
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fastdecode import checks
from fastdecode_native.arrays import Bits, Samples, Singles, Words
from fastdecode_native.noise import bernoulli_words, noisy_symbols

Seed: TypeAlias = np.random.Generator | np.random.SeedSequence | int | None

_PIECE = 1 << 22
"""The items that one kernel call fills."""


@dataclass(frozen=True)
class BSC:
    """The binary symmetric channel: it flips each bit with probability `p`."""

    p: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "p", checks.number("p", self.p, 0, 1))

    def transmit(self, codewords: ArrayLike, rng: Seed = None) -> Bits:
        """The received bits, in the shape of `codewords`."""
        sent = checks.bits("codewords", codewords)
        received = _bernoulli(self.p, sent.shape, rng)
        received ^= sent
        return received

    def llr(self, output: ArrayLike) -> Singles:
        """log((1 - p) / p) for each 0, and its negative for each 1."""
        with np.errstate(divide="ignore"):
            size = np.log(1 - self.p) - np.log(self.p)
        signs = 1 - 2 * checks.bits("output", output).view(np.int8)
        return np.multiply(signs, np.float32(size), dtype=np.float32)


@dataclass(frozen=True)
class BEC:
    """The binary erasure channel: it erases each bit with probability `p`."""

    p: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "p", checks.number("p", self.p, 0, 1))

    def transmit(self, codewords: ArrayLike, rng: Seed = None) -> NDArray[np.int8]:
        """The received symbols: 0, 1, or -1 for an erasure."""
        sent = checks.bits("codewords", codewords)
        received = _bernoulli(self.p, sent.shape, rng).view(np.int8)
        np.negative(received, out=received)
        received |= sent.view(np.int8)
        return received

    def llr(self, output: ArrayLike) -> Singles:
        """Infinity for each 0, minus infinity for each 1, and zero for each erasure."""
        return np.array([np.inf, -np.inf, 0], np.float32)[checks.bits_or_erasures("output", output)]


@dataclass(frozen=True)
class AWGN:
    """BPSK in Gaussian noise: 0 is sent as +1 and 1 as -1, at `ebn0_db` for a code of the given `rate`."""

    ebn0_db: float
    rate: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "ebn0_db", checks.number("ebn0_db", self.ebn0_db, -200, 200))
        object.__setattr__(self, "rate", checks.number("rate", self.rate, 1e-9, 1))

    @property
    def sigma(self) -> float:
        """The standard deviation of the noise."""
        return 1 / math.sqrt(2 * self.rate * 10 ** (self.ebn0_db / 10))

    def transmit(self, codewords: ArrayLike, rng: Seed = None) -> Singles:
        """The received amplitudes, as float32 in the shape of `codewords`."""
        sent = checks.bits("codewords", codewords)
        generator = checks.generator("rng", rng)
        bits, received = checks.read_only(sent.reshape(-1)), np.empty(sent.size, np.float32)
        for start in range(0, sent.size, _PIECE):
            part = slice(start, start + _PIECE)
            noisy_symbols(_seed(generator), bits[part], self.sigma, received[part])
        return received.reshape(sent.shape)

    def llr(self, output: ArrayLike) -> Samples:
        """2 y / sigma^2 for each amplitude y."""
        with np.errstate(over="ignore"):
            return checks.llrs("output", output) * (2 / self.sigma**2)


Channel: TypeAlias = BSC | BEC | AWGN


def _seed(generator: np.random.Generator) -> Words:
    return generator.integers(1, 2**64, 4, np.uint64)


@functools.lru_cache(64)
def _binary_digits(p: float) -> Words:
    """The digits of p < 1 after the point, each repeated across a word."""
    numerator, denominator = p.as_integer_ratio()
    places = reversed(range(denominator.bit_length() - 1))
    return np.array([(numerator >> place & 1) * (2**64 - 1) for place in places], np.uint64)


def _bernoulli(p: float, shape: tuple[int, ...], rng: Any) -> Bits:
    generator, size = checks.generator("rng", rng), math.prod(shape)
    if p == 1:
        return np.ones(shape, np.uint8)
    words = np.empty(-(-size // 64), np.uint64)
    for start in range(0, len(words), _PIECE):
        bernoulli_words(_seed(generator), _binary_digits(p), words[start : start + _PIECE])
    return np.unpackbits(words.view(np.uint8), count=size, bitorder="little").reshape(shape)
