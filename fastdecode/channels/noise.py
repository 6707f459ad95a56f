"""Random bits and Gaussian noise. They depend on the generator and on the amount drawn alone."""

import functools
import math
from typing import TypeAlias

import numpy as np

from fastdecode import checks
from fastdecode_native.arrays import Bits, Singles, Words
from fastdecode_native.noise import add_gaussians, bernoulli_words, new_chunk, noisy_symbols

Seed: TypeAlias = np.random.Generator | np.random.SeedSequence | int | None

_PIECE = 1 << 22
"""The items that one kernel call fills."""


def bernoulli(p: float, shape: tuple[int, ...], generator: np.random.Generator) -> Bits:
    """Bits that are 1 with probability `p`."""
    if p == 1:
        return np.ones(shape, np.uint8)
    size = math.prod(shape)
    words = np.empty(-(-size // 64), np.uint64)
    for part in _pieces(len(words)):
        bernoulli_words(_seed(generator), _binary_digits(p), words[part])
    return np.unpackbits(words.view(np.uint8), count=size, bitorder="little").reshape(shape)


def noisy_bpsk(sent: Bits, sigma: float, generator: np.random.Generator, gain: float = 1.0) -> Singles:
    """+1 for each 0 and -1 for each 1, plus Gaussian noise, and all times `gain`."""
    bits, received = checks.read_only(sent.reshape(-1)), np.empty(sent.size, np.float32)
    for part in _pieces(sent.size):
        noisy_symbols(_seed(generator), bits[part], sigma, gain, received[part], new_chunk())
    return received.reshape(sent.shape)


def add_noise(values: Singles, sigma: float, generator: np.random.Generator) -> None:
    """Add Gaussian noise to a flat array, in place."""
    for part in _pieces(len(values)):
        add_gaussians(_seed(generator), sigma, values[part], new_chunk())


def _pieces(size: int) -> list[slice]:
    return [slice(start, start + _PIECE) for start in range(0, size, _PIECE)]


def _seed(generator: np.random.Generator) -> Words:
    return generator.integers(1, 2**64, 4, np.uint64)


@functools.lru_cache(64)
def _binary_digits(p: float) -> Words:
    """The digits of p < 1 after the point, each repeated across a word."""
    numerator, denominator = p.as_integer_ratio()
    places = reversed(range(denominator.bit_length() - 1))
    return np.array([(numerator >> place & 1) * (2**64 - 1) for place in places], np.uint64)
