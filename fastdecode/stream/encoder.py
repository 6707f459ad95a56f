"""The encoder of an endless code."""

import numpy as np
from numpy.typing import ArrayLike

from fastdecode import checks
from fastdecode.codes.convolutional import ConvolutionalCode
from fastdecode.codes.encoder import WORK_PER_CALL
from fastdecode.codes.steps import pack, unpack, words_for
from fastdecode.stream.lifetime import Lifetime, check_chain, flat
from fastdecode_native.arrays import Bits
from fastdecode_native.encode import encode_blocks


class StreamEncoder:
    """Encodes a message of any length in constant memory, `chain.k` message bits to a period.

    All that it returns, joined, is a codeword of `chain.terminated(n)`, less the chain's punctured bits.
    `tail` is the number of bits that `finish` adds after the message's last period.

    Args:
        chain: The `ConvolutionalCode`.

    Raises:
        ValueError: The chain carries no message.
        TypeError: `chain` is no `ConvolutionalCode`.

    Example:
        >>> chain = fd.ConvolutionalCode.random(5, 10, rows=150, seed=0)
        >>> encoder = fd.StreamEncoder(chain)
        >>> sent = np.append(encoder.push([1, 0, 1] * 200), encoder.finish())
        >>> int(chain.terminated(len(sent)).syndrome(sent).sum())
        0
    """

    def __init__(self, chain: ConvolutionalCode) -> None:
        self.chain = check_chain(chain)
        if not chain.k:
            raise ValueError(f"chain must carry at least one message bit a period, got {chain} of rate 0")
        self.tail: int = chain._encoder.tail_periods * len(chain._sent)
        """The number of bits that `finish` adds after the last period of the message."""
        self._lifetime = Lifetime("StreamEncoder")
        kept = chain.memory + len(chain._encoder.ending.parities) - chain._encoder.tail_periods
        self._past = np.zeros((kept, words_for(chain.columns)), np.uint64)
        self._waiting = np.empty(0, np.uint8)

    def push(self, message_bits: ArrayLike) -> Bits:
        """Take the next message bits.

        Args:
            message_bits: Any number of zeros and ones, along one axis.

        Returns:
            The code bits of the periods that are now complete, as uint8.

        Raises:
            ValueError: A value is not 0 or 1, or the stream has ended.

        Example:
            >>> chain = fd.ConvolutionalCode.random(5, 10, rows=150, seed=0)
            >>> len(fd.StreamEncoder(chain).push([1] * (chain.k + 7))) == chain.columns
            True
        """
        self._lifetime.check()
        message = flat("message_bits", checks.bits("message_bits", message_bits))
        if len(self._waiting):
            message = np.concatenate([self._waiting, message])
        rules, k = self.chain._encoder.period, self.chain.k
        periods = message[: len(message) - len(message) % k].reshape(-1, k)
        out = np.empty((len(periods), len(self.chain._sent)), np.uint8)
        size = max(1, WORK_PER_CALL // 64 // (len(rules.steps.word) + self.chain.columns))
        with self._lifetime:
            for start in range(0, len(periods), size):
                out[start : start + size] = self._punctured(self._encode(periods[start : start + size]))
            self._waiting = message[periods.size :].copy()
        return out.reshape(-1)

    def finish(self) -> Bits:
        """End the stream, and fill its last period up with zero message bits.

        Returns:
            The code bits of that period and of the terminating tail.

        Raises:
            ValueError: The stream has ended already.

        Example:
            >>> chain = fd.ConvolutionalCode.random(5, 10, rows=150, seed=0)
            >>> encoder = fd.StreamEncoder(chain)
            >>> len(encoder.push([1])), len(encoder.finish()) == chain.columns + encoder.tail
            (0, True)
        """
        last = self.push(np.zeros(-len(self._waiting) % self.chain.k, np.uint8))
        self._lifetime.end()
        return np.append(last, self._punctured(self._tail_bits()))

    def _encode(self, messages: Bits) -> Bits:
        """The code bits of the next periods, one row each."""
        rules, (kept, words) = self.chain._encoder.period, self._past.shape
        packed = np.empty((kept + len(messages) + rules.words // words, words), np.uint64)
        packed[:kept] = self._past
        encode_blocks(rules, checks.read_only(messages), packed.reshape(-1), kept * words)
        self._past[:] = packed[len(messages) : len(messages) + kept]
        return unpack(packed[kept : kept + len(messages)], self.chain.columns)

    def _tail_bits(self) -> Bits:
        """The code bits of the tail, one row a period. The ending repeats the periods that precede it."""
        ending, columns, memory = self.chain._encoder.ending, self.chain.columns, self.chain.memory
        origin, past = words_for(memory * columns), unpack(self._past, columns).reshape(-1)
        bits = np.zeros((1, 64 * (origin + ending.rules.words)), np.uint8)
        start = 64 * origin - memory * columns + len(past)
        bits[0, start - len(past) : start] = past
        packed, message = pack(bits), bits.take(64 * origin + ending.rules.free, axis=1)
        encode_blocks(ending.rules, checks.read_only(message), packed[0], origin)
        return unpack(packed, 64 * origin + len(ending.parities) * columns)[0, start:].reshape(-1, columns)

    def _punctured(self, periods: Bits) -> Bits:
        return periods.take(self.chain._sent, axis=1) if len(self.chain.punctured) else periods
