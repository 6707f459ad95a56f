"""The decoder of an endless code."""

from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from fastdecode import checks
from fastdecode.codes.convolutional import ConvolutionalCode
from fastdecode.decoders.engine import Ending, Engine
from fastdecode.decoders.registry import lookup
from fastdecode.stream.buffer import WindowBuffer
from fastdecode.stream.depuncturer import Depuncturer
from fastdecode.stream.lifetime import Lifetime, check_chain, check_whole_periods, flat, refuse_mixing
from fastdecode.stream.mistakes import BitsAsLlrs
from fastdecode_native.arrays import Bits, Samples

PIECE = 1 << 18
"""The most samples that enter the buffer at a time: few enough to be decoded while still in cache."""

REFUSED = {
    "abcw": "its one model holds every bit of the frame; 'abfw' solves the same windows",
    "sbcw": "its one model holds every bit of the frame; 'sbfw' solves the same windows",
    "exact": "it searches the whole frame; use 'abfw' or 'auto'",
}


class Stream:
    """Decodes an endless code as its samples arrive, with a bounded delay and in constant memory.

    A stream takes either bits or LLRs, in chunks of any size, from the code's first bit on. Its output does
    not depend on how they are cut, and a chunk that is refused leaves it as it was. `damaged` lists the
    stretches `(start, stop)` of code bits that could not be decoded. One thread at a time may use a stream,
    and it cannot be pickled or copied.

    Args:
        chain: The `ConvolutionalCode`. If it is punctured, the stream takes the samples that were sent and
            returns all code bits.
        name: The decoder, "auto" by default. Any of `make_decoder` serves but "abcw", "sbcw" and "exact".
        **options: That decoder's options, such as `window` in rows, or `delay` in code bits for "auto".

    Raises:
        ValueError: The decoder cannot decode a stream, or an option is out of range.
        TypeError: `chain` is no `ConvolutionalCode`, or the decoder has no such option.

    Example:
        >>> chain = fd.ConvolutionalCode.random(5, 10, rows=150, seed=0)
        >>> encoder, stream = fd.StreamEncoder(chain), fd.Stream(chain, "gallager-a")
        >>> sent = np.append(encoder.push(np.ones(10 * chain.k, int)), encoder.finish())
        >>> received = sent ^ (np.arange(len(sent)) == 500)
        >>> np.array_equal(np.append(stream.push_bits(received), stream.finish()), sent)
        True
    """

    def __init__(self, chain: ConvolutionalCode, name: str = "auto", **options: Any) -> None:
        self.chain = check_chain(chain)
        self._name, self._engine = name, _engine_for(chain, name, options)
        self._takes_integers = lookup(name)[0]._takes_integers
        self._depuncturer = Depuncturer(chain, name, options) if len(chain.punctured) else None
        self._lifetime, self._bits_as_llrs = Lifetime("Stream"), BitsAsLlrs()
        self._buffer: WindowBuffer | None = None
        self._received = self._reserved = 0
        self.damaged: list[tuple[int, int]] = []
        """The stretches `(start, stop)` that failed their checks, in order. The caller may clear it."""

    @property
    def delay(self) -> int:
        """After any push, fewer than this many of the received bits have not been returned."""
        return self._engine.delay

    @property
    def received(self) -> int:
        """The number of samples taken so far."""
        return self._depuncturer.received if self._depuncturer else self._received

    @property
    def stats(self) -> dict[str, int]:
        """Running counts of the work done, under the frame decoder's names."""
        return dict(self._engine.stats)

    def push_bits(self, chunk: ArrayLike) -> Bits:
        """Take the next hard decisions.

        Args:
            chunk: Any number of zeros and ones, along one axis.

        Returns:
            The code bits that became final, as a new uint8 array.

        Raises:
            ValueError: A value is not 0 or 1, the stream has taken LLRs, or it has ended.

        Example:
            >>> chain = fd.ConvolutionalCode.random(5, 10, rows=150, seed=0)
            >>> stream = fd.Stream(chain, "gallager-a")
            >>> len(stream.push_bits(np.zeros(3000, int))) > 3000 - stream.delay
            True
        """
        self._lifetime.check()
        return self._push(flat("chunk", checks.bits("chunk", chunk)))

    def push_llr(self, chunk: ArrayLike) -> Bits:
        """Take the next log-likelihood ratios. It warns once if they are all 0 or 1, and so look like bits.

        Args:
            chunk: Any number of values of log P(0)/P(1), along one axis.

        Returns:
            The code bits that became final, as a new uint8 array.

        Raises:
            ValueError: A value is NaN, the stream has taken bits, or it has ended.

        Example:
            >>> chain = fd.ConvolutionalCode.random(5, 10, rows=150, seed=0)
            >>> stream = fd.Stream(chain, "gallager-a")
            >>> stream.push_llr(np.full(3000, 2.5))[:4].tolist()
            [0, 0, 0, 0]
        """
        self._lifetime.check()
        llr = checks.llrs("chunk", chunk, self._takes_integers)
        return self._push(self._bits_as_llrs.watch(flat("chunk", llr)))

    def reserve(self, count: int | None = None, dtype: DTypeLike = np.uint8) -> Samples:
        """Give room in the stream's buffer for the next samples, to save a copy: fill it, then call `commit`.

        Args:
            count: The most samples wanted. The default, None, asks for as many as fit.
            dtype: uint8 (the default) for bits, one to a byte, or float32 or float64 for LLRs. Message
                passing also takes LLRs as int8 and int16.

        Returns:
            A writable view. It can be shorter than `count`, but is not empty unless `count` is 0. Write to it
            only until the stream's next call.

        Raises:
            ValueError: `dtype` is not that of the stream's samples, or the stream has ended.

        Example:
            >>> chain = fd.ConvolutionalCode.random(5, 10, rows=150, seed=0)
            >>> stream = fd.Stream(chain, "gallager-a")
            >>> stream.reserve(100).shape
            (100,)
        """
        self._lifetime.check()
        count = PIECE if count is None else min(checks.integer("count", count), PIECE)
        kind = _sample_type(dtype, self._takes_integers)
        if self._depuncturer:
            self._reserved = count
            return self._depuncturer.reserve(count, kind)
        buffer = self._buffer_for(kind)
        if buffer.samples.dtype != kind:
            raise ValueError(f"dtype must be {buffer.samples.dtype}, as this stream's LLRs are, got {kind}")
        space = buffer.space(self._received, count)
        self._reserved = len(space)
        return space

    def commit(self, count: int) -> Bits:
        """Take the samples that were written into the view from `reserve`.

        Args:
            count: How many samples were written, from the start of the view.

        Returns:
            The code bits that became final, as a new uint8 array.

        Raises:
            ValueError: `count` exceeds the view, a sample is no bit or is NaN, or the stream has ended.

        Example:
            >>> chain = fd.ConvolutionalCode.random(5, 10, rows=150, seed=0)
            >>> stream = fd.Stream(chain, "gallager-a")
            >>> stream.reserve(100)[:60] = 0
            >>> len(stream.commit(60)), stream.received
            (0, 60)
        """
        self._lifetime.check()
        count = checks.integer("count", count)
        if count > self._reserved:
            raise ValueError(f"count must be at most the {self._reserved} samples now reserved, got {count}")
        if self._depuncturer:
            return self._push(self._bits_as_llrs.watch(_checked_view(self._depuncturer.reserved[:count])))
        if self._buffer is None or not count:
            return np.empty(0, np.uint8)
        self._bits_as_llrs.watch(_checked_view(self._buffer.space(self._received, count)))
        with self._lifetime:
            return self._advance(self._buffer, count, "open")

    def finish(self, terminated: bool = True) -> Bits:
        """End the stream. Its `stats` and `damaged` stay readable.

        Args:
            terminated: True (the default) if the stream has whole periods and ends with the encoder's tail.
                False if it was cut off, at any position; its last bits are then poorly protected.

        Returns:
            The code bits that were still held back.

        Raises:
            ValueError: A terminated stream ends within a period, or the stream has ended already.

        Example:
            >>> chain = fd.ConvolutionalCode.random(5, 10, rows=150, seed=0)
            >>> stream = fd.Stream(chain, "gallager-a")
            >>> len(stream.push_bits([0] * 100)), len(stream.finish(terminated=False))
            (0, 100)
        """
        self._lifetime.check()
        if checks.flag("terminated", terminated):
            check_whole_periods(len(self.chain._sent), self.received)
        self._bits_as_llrs.end()
        rest = np.empty(0, np.uint8)
        if self._buffer is not None and self._received:
            with self._lifetime:
                rest = self._advance(self._buffer, 0, "terminated" if terminated else "truncated")
        self._lifetime.end()
        return rest

    def __repr__(self) -> str:
        return f"<Stream: {self._name}, {self.received} samples taken, {len(self.damaged)} stretches damaged>"

    def __reduce__(self) -> NoReturn:
        """Engines hold views of their own arrays, which a copy would part from them."""
        raise TypeError("a Stream cannot be pickled or copied; make a new one from its chain")

    def _buffer_for(self, dtype: np.dtype[Any]) -> WindowBuffer:
        """The first samples settle whether the stream takes bits or LLRs. No LLR is ever rounded."""
        if self._buffer is None or (not self._received and self._buffer.samples.dtype != dtype):
            periods = -(-(self._engine.history + self._engine.delay + PIECE) // self.chain.columns)
            self._buffer = WindowBuffer(periods * self.chain.columns, dtype)
        elif self._buffer.samples.dtype != dtype:
            if np.uint8 in (dtype, self._buffer.samples.dtype):
                refuse_mixing(dtype)
            self._buffer.widen(dtype)
        return self._buffer

    def _push(self, chunk: Samples) -> Bits:
        if not len(chunk):
            return np.empty(0, np.uint8)
        buffer = self._buffer_for(
            self._depuncturer.llr_type(chunk.dtype) if self._depuncturer else chunk.dtype
        )
        with self._lifetime:
            if self._depuncturer:
                chunk = self._depuncturer.filled(chunk)
            space = buffer.space(self._received, min(len(chunk), PIECE))
            if len(space) == len(chunk):
                space[:] = chunk
                return self._advance(buffer, len(chunk), "open")
            out, filled = np.empty(self._received - self._engine.final + len(chunk), np.uint8), 0
            while len(chunk):
                space = buffer.space(self._received, min(len(chunk), PIECE))
                space[:], chunk = chunk[: len(space)], chunk[len(space) :]
                filled += len(self._advance(buffer, len(space), "open", out[filled:]))
            return out[:filled]

    def _advance(self, buffer: WindowBuffer, count: int, ending: Ending, room: Bits | None = None) -> Bits:
        """Decode `count` more samples of the buffer; copy the new final bits into `room`, or a new array."""
        engine, start = self._engine, self._engine.final
        self._received += count
        self._reserved = 0
        engine.advance(buffer.for_reading, buffer.decided, self._received, ending)
        for first, stop in engine.damaged:
            while self.damaged and first <= self.damaged[-1][1]:
                earlier = self.damaged.pop()
                first, stop = min(first, earlier[0]), max(stop, earlier[1])
            self.damaged.append((int(first), int(stop)))
        engine.damaged.clear()
        out = np.empty(engine.final - start, np.uint8) if room is None else room[: engine.final - start]
        buffer.copy_decided(start, out)
        return out


def _engine_for(chain: ConvolutionalCode, name: str, options: dict[str, Any]) -> Engine:
    if isinstance(name, str) and name in REFUSED:
        raise ValueError(f"{name!r} cannot decode a stream: {REFUSED[name]}")
    decoder, preset = lookup(name)
    known = [option for option in decoder._stream_options() if option not in preset]
    for option in options:
        if option not in known:
            raise TypeError(f"a stream of {name!r} has no option {option!r}; it has {', '.join(known)}")
    return decoder._engine(chain, **preset, **options)


def _checked_view(view: Samples) -> Samples:
    name = "the reserved view"
    return checks.bits(name, view) if view.dtype == np.uint8 else checks.llrs(name, view, integers=True)


def _sample_type(dtype: DTypeLike, integers: bool) -> np.dtype[Any]:
    try:
        kind = np.dtype(dtype)
    except (TypeError, ValueError):
        kind = np.dtype(object)
    if kind not in (np.uint8, np.float32, np.float64, *(np.int8, np.int16) * integers):
        llrs = "int8, int16, " * integers + "float32 or float64"
        raise ValueError(f"dtype must be uint8 for bits, or {llrs} for LLRs, got {dtype!r}")
    return kind
