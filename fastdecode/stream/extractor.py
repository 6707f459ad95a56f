"""The way back from a stream's code bits to its message."""

import numpy as np
from numpy.typing import ArrayLike

from fastdecode import checks
from fastdecode.codes.convolutional import ConvolutionalCode
from fastdecode.stream.lifetime import Lifetime, check_chain, check_whole_periods, flat
from fastdecode_native.arrays import Bits


class StreamExtractor:
    """Undoes a `StreamEncoder`: picks the message out of the code bits that a `Stream` returns.

    The zeros that filled up the message's last period, fewer than `chain.k`, come out with the message.

    Args:
        chain: The `ConvolutionalCode`.

    Raises:
        TypeError: `chain` is no `ConvolutionalCode`.

    Example:
        >>> chain = fd.ConvolutionalCode.random(5, 10, rows=150, seed=0)
        >>> encoder = fd.StreamEncoder(chain)
        >>> sent = np.append(encoder.push([1, 0, 1]), encoder.finish())
        >>> fd.StreamExtractor(chain).push(sent)[:5].tolist()
        [1, 0, 1, 0, 0]
    """

    def __init__(self, chain: ConvolutionalCode) -> None:
        self.chain = check_chain(chain)
        self._free = chain._encoder.period.free
        self._tail = chain._encoder.tail_periods * chain.columns
        self._lifetime = Lifetime("StreamExtractor")
        self._waiting = np.empty(0, np.uint8)
        self._received = 0

    def push(self, bits: ArrayLike) -> Bits:
        """Take the next code bits. The last ones are held back, since they may be the tail.

        Args:
            bits: Any number of code bits along one axis, with the punctured ones.

        Returns:
            The message bits of the whole periods that cannot be the tail.

        Raises:
            ValueError: A value is not 0 or 1, or the stream has ended.

        Example:
            >>> chain = fd.ConvolutionalCode.random(5, 10, rows=150, seed=0)
            >>> tail = fd.StreamEncoder(chain).tail
            >>> len(fd.StreamExtractor(chain).push([0] * (chain.columns + tail))) == chain.k
            True
        """
        self._lifetime.check()
        chunk = flat("bits", checks.bits("bits", bits))
        held = np.concatenate([self._waiting, chunk])
        ready = max(0, len(held) - self._tail) // self.chain.columns * self.chain.columns
        message = self._message(held[:ready])
        self._waiting, self._received = held[ready:].copy(), self._received + len(chunk)
        return message

    def finish(self, terminated: bool = True) -> Bits:
        """End the stream.

        Args:
            terminated: True (the default) if it ends with the encoder's tail, False if it was cut off.

        Returns:
            No bits for a terminated stream, and otherwise the message bits that were held back.

        Raises:
            ValueError: A terminated stream lacks whole periods or its tail, or the stream has ended.

        Example:
            >>> chain = fd.ConvolutionalCode.random(5, 10, rows=150, seed=0)
            >>> extractor = fd.StreamExtractor(chain)
            >>> len(extractor.push([0] * chain.columns)), len(extractor.finish(terminated=False)) == chain.k
            (0, True)
        """
        self._lifetime.check()
        if checks.flag("terminated", terminated):
            check_whole_periods(self.chain.columns, self._received)
            if self._received < self._tail:
                raise ValueError(
                    f"a terminated stream must end with a tail of {self._tail} bits, got {self._received}"
                )
        self._lifetime.end()
        rest = self._waiting[: 0 if terminated else None]
        whole = len(rest) - len(rest) % self.chain.columns
        return np.append(
            self._message(rest[:whole]), rest[whole:][self._free[self._free < len(rest) - whole]]
        )

    def _message(self, periods: Bits) -> Bits:
        return periods.reshape(-1, self.chain.columns).take(self._free, axis=1).reshape(-1)
