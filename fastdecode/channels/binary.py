"""Memoryless channels with a binary input."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fastdecode import checks
from fastdecode.channels.noise import Seed, bernoulli, noisy_bpsk
from fastdecode.docstrings import sharing
from fastdecode_native.arrays import Bits, Samples, Singles

_SENT = """
    codewords: Zeros and ones, in any shape.
    rng: A NumPy `Generator`, or a seed for one. The noise depends on it and on the number of bits alone.
        The default, None, gives fresh noise.
"""


@dataclass(frozen=True)
class BSC:
    """The binary symmetric channel, which flips bits.

    Args:
        p: The probability of a flip, from 0 to 1.

    Example:
        >>> flips = fd.BSC(0.1).transmit(np.zeros(100_000, int), rng=0)
        >>> print(flips.mean().round(2))
        0.1
    """

    p: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "p", checks.number("p", self.p, 0, 1))

    @sharing(sent=_SENT)
    def transmit(self, codewords: ArrayLike, rng: Seed = None) -> Bits:
        """Send bits, and flip some.

        Args:
            $sent

        Returns:
            The received bits, as uint8 in the shape of `codewords`.

        Example:
            >>> fd.BSC(1).transmit([0, 1, 1]).tolist()
            [1, 0, 0]
        """
        sent = checks.bits("codewords", codewords)
        received = bernoulli(self.p, sent.shape, checks.generator("rng", rng))
        received ^= sent
        return received

    def llr(self, output: ArrayLike) -> Singles:
        """Turn the channel's output into LLRs, log P(0)/P(1).

        Args:
            output: Received zeros and ones, in any shape.

        Returns:
            log((1 - p) / p) for each 0, and its negative for each 1, as float32.

        Example:
            >>> print(fd.BSC(0.1).llr([0, 1]).round(2))
            [ 2.2 -2.2]
        """
        with np.errstate(divide="ignore"):
            size = np.log(1 - self.p) - np.log(self.p)
        signs = 1 - 2 * checks.bits("output", output).view(np.int8)
        return np.multiply(signs, np.float32(size), dtype=np.float32)


@dataclass(frozen=True)
class BEC:
    """The binary erasure channel, which loses bits and flips none.

    Args:
        p: The probability of an erasure, from 0 to 1.

    Example:
        >>> received = fd.BEC(0.3).transmit(np.zeros(100_000, int), rng=0)
        >>> print((received == -1).mean().round(2))
        0.3
    """

    p: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "p", checks.number("p", self.p, 0, 1))

    @sharing(sent=_SENT)
    def transmit(self, codewords: ArrayLike, rng: Seed = None) -> NDArray[np.int8]:
        """Send bits, and erase some.

        Args:
            $sent

        Returns:
            0, 1, or -1 for an erasure, as int8 in the shape of `codewords`.

        Example:
            >>> fd.BEC(1).transmit([0, 1, 1]).tolist()
            [-1, -1, -1]
        """
        sent = checks.bits("codewords", codewords)
        received = bernoulli(self.p, sent.shape, checks.generator("rng", rng)).view(np.int8)
        np.negative(received, out=received)
        received |= sent.view(np.int8)
        return received

    def llr(self, output: ArrayLike) -> Singles:
        """Turn the channel's output into LLRs, log P(0)/P(1).

        Args:
            output: Zeros, ones, and -1 for each erasure, in any shape.

        Returns:
            Infinity for each 0, minus infinity for each 1, and zero for each erasure, as float32.

        Example:
            >>> fd.BEC(0.3).llr([0, 1, -1]).tolist()
            [inf, -inf, 0.0]
        """
        return np.array([np.inf, -np.inf, 0], np.float32)[checks.bits_or_erasures("output", output)]


@dataclass(frozen=True)
class AWGN:
    """BPSK in Gaussian noise: 0 is sent as +1, and 1 as -1.

    Args:
        ebn0_db: Eb/N0 in decibels, from -200 to 200.
        rate: The message bits for each bit sent, such as `code.rate`. With 1, `ebn0_db` is Es/N0.

    Example:
        >>> fd.AWGN(0, rate=0.5).sigma
        1.0
    """

    ebn0_db: float
    rate: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "ebn0_db", checks.number("ebn0_db", self.ebn0_db, -200, 200))
        object.__setattr__(self, "rate", checks.number("rate", self.rate, 1e-9, 1))

    @property
    def sigma(self) -> float:
        """The standard deviation of the noise."""
        return 1 / math.sqrt(2 * self.rate * 10 ** (self.ebn0_db / 10))

    @sharing(sent=_SENT)
    def transmit(self, codewords: ArrayLike, rng: Seed = None) -> Singles:
        """Send bits as amplitudes, and add noise.

        Args:
            $sent

        Returns:
            The received amplitudes, as float32 in the shape of `codewords`.

        Example:
            >>> fd.AWGN(40, rate=1).transmit([0, 1, 1], rng=0).round().tolist()
            [1.0, -1.0, -1.0]
        """
        return noisy_bpsk(checks.bits("codewords", codewords), self.sigma, checks.generator("rng", rng))

    def llr(self, output: ArrayLike) -> Samples:
        """Turn the channel's output into LLRs, log P(0)/P(1).

        Args:
            output: Received amplitudes, in any shape.

        Returns:
            2 y / sigma^2 for each amplitude y.

        Example:
            >>> fd.AWGN(0, rate=0.5).llr([0.5, -1.25]).tolist()
            [1.0, -2.5]
        """
        with np.errstate(over="ignore"):
            return checks.llrs("output", output) * self._llr_per_amplitude

    def _llr_received(self, sent: Bits, generator: np.random.Generator) -> Singles:
        """`llr(transmit(sent, generator))` in one pass, for arguments that need no checks."""
        return noisy_bpsk(sent, self.sigma, generator, self._llr_per_amplitude)

    @property
    def _llr_per_amplitude(self) -> float:
        return 2 / self.sigma**2
