"""Memoryless channels with a binary input.

`rng` is a NumPy `Generator`, or a seed for one. The noise depends on it and on the number of bits alone.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fastdecode import checks
from fastdecode.channels.noise import Seed, bernoulli, noisy_bpsk
from fastdecode_native.arrays import Bits, Samples, Singles


@dataclass(frozen=True)
class BSC:
    """The binary symmetric channel: it flips each bit with probability `p`."""

    p: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "p", checks.number("p", self.p, 0, 1))

    def transmit(self, codewords: ArrayLike, rng: Seed = None) -> Bits:
        """The received bits, in the shape of `codewords`."""
        sent = checks.bits("codewords", codewords)
        received = bernoulli(self.p, sent.shape, checks.generator("rng", rng))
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
        received = bernoulli(self.p, sent.shape, checks.generator("rng", rng)).view(np.int8)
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
        return noisy_bpsk(checks.bits("codewords", codewords), self.sigma, checks.generator("rng", rng))

    def llr(self, output: ArrayLike) -> Samples:
        """2 y / sigma^2 for each amplitude y."""
        with np.errstate(over="ignore"):
            return checks.llrs("output", output) * self._llr_per_amplitude

    def _llr_received(self, sent: Bits, generator: np.random.Generator) -> Singles:
        """`llr(transmit(sent, generator))` in one pass, for arguments that need no checks."""
        return noisy_bpsk(sent, self.sigma, generator, self._llr_per_amplitude)

    @property
    def _llr_per_amplitude(self) -> float:
        return 2 / self.sigma**2
