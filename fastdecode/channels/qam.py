"""Bit-interleaved QAM in Gaussian noise, with or without Rayleigh fading."""

import functools
import math
import numbers
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fastdecode import checks
from fastdecode.channels.noise import Seed, add_noise, bernoulli
from fastdecode_native.arrays import Doubles, Indices, Singles
from fastdecode_native.qam import LANES, Symbols, demodulate, modulate

ORDERS = (4, 16, 64, 256, 1024)

_LONGEST_FRAME = 2**28
_BITS_PER_CALL = 1 << 22


class Received(NamedTuple):
    """What a QAM receiver knows."""

    symbols: Symbols
    """`gains * sent + noise`, with a last axis of one frame's symbols."""
    gains: Symbols | None
    """The complex gain of each symbol, or None without fading."""
    n: int
    """The code bits in a frame."""


@dataclass(frozen=True)
class QAM:
    """Gray-mapped square QAM of unit mean energy, in Gaussian noise, with or without Rayleigh fading.

    Each frame's bits pass through one fixed pseudo-random interleaver, and random bits fill up its last
    symbol. The receiver knows the gains. This is the bit-interleaved coded modulation of Caire, Taricco
    and Biglieri.

    Args:
        order: The number of points: 4, 16, 64, 256 or 1024.
        ebn0_db: The mean Eb/N0 in decibels, from -200 to 200.
        rate: The message bits for each bit sent, such as `code.rate`.
        fading: "fast" for a new Rayleigh gain on every symbol, or the number of blocks of constant gain in
            a frame. The default, None, is no fading.

    Example:
        >>> channel = fd.QAM(16, ebn0_db=30, rate=1, fading=2)
        >>> received = channel.transmit([0, 1, 1, 0, 1, 0, 0, 0], rng=1)
        >>> (channel.llr(received) < 0).astype(int).tolist()
        [0, 1, 1, 0, 1, 0, 0, 0]
    """

    order: int
    ebn0_db: float
    rate: float
    fading: str | int | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.order, numbers.Integral) or self.order not in ORDERS:
            raise ValueError(f"order must be one of {', '.join(map(str, ORDERS))}, got {self.order!r}")
        object.__setattr__(self, "order", int(self.order))
        object.__setattr__(self, "ebn0_db", checks.number("ebn0_db", self.ebn0_db, -200, 200))
        object.__setattr__(self, "rate", checks.number("rate", self.rate, 1e-9, 1))
        object.__setattr__(self, "fading", _checked_fading(self.fading))

    @property
    def bits_per_symbol(self) -> int:
        """The binary logarithm of `order`."""
        return self.order.bit_length() - 1

    @property
    def n0(self) -> float:
        """The variance of the complex noise, half of it on each axis."""
        return 1 / (self.bits_per_symbol * self.rate * 10 ** (self.ebn0_db / 10))

    @property
    def constellation(self) -> NDArray[np.complex128]:
        """The point of each label. A label's bits, highest first, go to the two axes in turn, as in 5G."""
        labels, places = np.arange(self.order), range(self.bits_per_symbol // 2)
        real, imaginary = (sum((labels >> 2 * p + odd & 1) << p for p in places) for odd in (1, 0))
        return self._levels[real] + 1j * self._levels[imaginary]

    @staticmethod
    def interleaver(n: int) -> Indices:
        """The order in which the bits of a frame are sent. It depends on the frame's length alone.

        Args:
            n: The bits in a frame.

        Returns:
            A read-only permutation of the positions 0 to `n - 1`.

        Example:
            >>> sorted(fd.QAM.interleaver(4).tolist())
            [0, 1, 2, 3]
        """
        return _interleaver(checks.integer("n", n, 1, _LONGEST_FRAME))

    def transmit(self, codewords: ArrayLike, rng: Seed = None) -> Received:
        """Interleave bits, map them to symbols, and add fading and noise.

        Args:
            codewords: Zeros and ones: one frame `(n,)` or a batch `(..., n)`.
            rng: A NumPy `Generator`, or a seed for one. The default, None, gives fresh noise.

        Returns:
            The named tuple `(symbols, gains, n)`. `symbols` is `gains * sent + noise`, with a last axis of
            one frame's symbols, and `gains` is None without fading.

        Example:
            >>> symbols, gains, n = fd.QAM(16, 10, rate=1).transmit(np.zeros((3, 8), int), rng=0)
            >>> symbols.shape, gains, n
            ((3, 2), None, 8)
        """
        sent, generator = checks.bits("codewords", codewords), checks.generator("rng", rng)
        if not sent.ndim or not 1 <= sent.shape[-1] <= _LONGEST_FRAME:
            raise ValueError(f"codewords must have a last axis of 1 to 2^28 bits, got shape {sent.shape}")
        n = sent.shape[-1]
        frames = checks.read_only(sent.reshape(-1, n))
        symbols = np.empty((len(frames), -(-n // self.bits_per_symbol)), np.complex64)
        padding = bernoulli(0.5, (len(frames), -n % self.bits_per_symbol), generator)
        points = self.constellation.astype(np.complex64)
        for part in _batches(len(frames), n):
            modulate(frames[part], padding[part], _interleaver(n), points, symbols[part])
        symbols = symbols.reshape(*sent.shape[:-1], symbols.shape[1])
        gains = self._gains(symbols.shape, generator)
        if gains is not None:
            symbols *= gains
        add_noise(symbols.reshape(-1).view(np.float32), math.sqrt(self.n0 / 2), generator)
        return Received(symbols, gains, n)

    def llr(self, output: tuple[ArrayLike, ArrayLike | None, int]) -> Singles:
        """Demodulate by the exact sum over the constellation, and undo the interleaver.

        Args:
            output: `(symbols, gains, n)` as from `transmit`. The symbols or the gains may be your own.

        Returns:
            log P(0)/P(1) for each code bit, as float32 with a last axis of `n`.

        Example:
            >>> (fd.QAM(4, 10, rate=1).llr(([-0.7 - 0.7j], None, 2)) < 0).tolist()
            [True, True]
        """
        symbols, gains, n = self._checked_output(output)
        shape, length = symbols.shape[:-1], symbols.shape[-1]
        symbols = symbols.reshape(-1, length)
        gains = symbols[:, :0] if gains is None else gains.reshape(-1, length)
        levels = self._levels.astype(np.float32)
        columns = LANES * max(-(-2 * length // LANES), len(levels))
        work = np.zeros((self.bits_per_symbol // 2 + 3, columns), np.float32)
        source = _sources(n, self.bits_per_symbol, columns)
        llr = np.empty((len(symbols), n), np.float32)
        for part in _batches(len(symbols), n):
            demodulate(symbols[part], gains[part], self.n0**-0.5, levels, source, work, llr[part])
        return llr.reshape(*shape, n)

    @property
    def _levels(self) -> Doubles:
        """The amplitude of each label of one axis. Its highest bit is the sign."""
        levels = np.array([1.0, -1.0])
        while len(levels) ** 2 < self.order:
            positive = len(levels) - levels
            levels = np.concatenate([positive, -positive])
        return levels / math.sqrt(2 * (self.order - 1) / 3)

    def _gains(self, shape: tuple[int, ...], generator: np.random.Generator) -> Symbols | None:
        if self.fading is None:
            return None
        length = shape[-1]
        blocks = length if isinstance(self.fading, str) else self.fading
        if blocks > length:
            raise ValueError(f"fading must be at most the {length} symbols of a frame, got {blocks} blocks")
        gains = np.zeros((*shape[:-1], blocks), np.complex64)
        add_noise(gains.reshape(-1).view(np.float32), math.sqrt(0.5), generator)
        if blocks == length:
            return gains
        return np.repeat(gains, np.diff(np.arange(blocks + 1) * length // blocks), axis=-1)

    def _checked_output(self, output: Any) -> tuple[Symbols, Symbols | None, int]:
        if not isinstance(output, tuple) or len(output) != 3:
            raise TypeError(f"output must be (symbols, gains, n) from transmit, got {type(output).__name__}")
        symbols = checks.complexes("symbols", output[0])
        gains = None if output[1] is None else checks.complexes("gains", output[1])
        n = checks.integer("n", output[2], 1, _LONGEST_FRAME)
        checks.last_axis("symbols", symbols, -(-n // self.bits_per_symbol))
        if gains is not None and gains.shape != symbols.shape:
            raise ValueError(f"gains must have the shape of the symbols, {symbols.shape}, got {gains.shape}")
        return symbols, gains, n


def _checked_fading(fading: Any) -> str | int | None:
    if fading is None or (isinstance(fading, str) and fading == "fast"):
        return fading
    if isinstance(fading, bool) or not isinstance(fading, numbers.Integral) or int(fading) < 1:
        raise ValueError(f"fading must be None, 'fast' or a positive number of blocks, got {fading!r}")
    return int(fading)


def _batches(frames: int, n: int) -> list[slice]:
    size = max(1, _BITS_PER_CALL // n)
    return [slice(start, start + size) for start in range(0, frames, size)]


@functools.lru_cache(8)
def _interleaver(n: int) -> Indices:
    """NumPy keeps a bit generator's raw output the same in every version, which it does not for shuffles."""
    return checks.read_only(np.argsort(np.random.PCG64(n).random_raw(n), kind="stable").astype(np.int32))


@functools.lru_cache(8)
def _sources(n: int, width: int, columns: int) -> Indices:
    """Where `demodulate` leaves the LLR of each code bit."""
    symbol, place = np.divmod(np.argsort(_interleaver(n)), width)
    return (place // 2 * columns + 2 * symbol + place % 2).astype(np.int32)
