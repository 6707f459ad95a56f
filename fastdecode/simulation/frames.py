"""The frames of a simulation, in blocks that are a function of the code, the channel and the seed."""

import dataclasses
import hashlib
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fastdecode import checks
from fastdecode.channels import AWGN, BSC, Channel
from fastdecode.codes.code import Code
from fastdecode.decoders.base import checked_code
from fastdecode.decoders.spreading import Spreader
from fastdecode.simulation.settings import is_ours
from fastdecode_native.arrays import Bits, Samples


class Frames(NamedTuple):
    words: Bits
    """All `n` bits of each frame."""
    received: Samples
    """For the bits that were sent: the output of a BSC, or the LLRs of any other channel."""
    syndromes: Bits | None
    """None where the words are codewords."""

    def rows(self, part: slice) -> "Frames":
        syndromes = None if self.syndromes is None else self.syndromes[part]
        return Frames(self.words[part], self.received[part], syndromes)


def joined(blocks: list[Frames]) -> Frames:
    if len(blocks) == 1:
        return blocks[0]
    words, received, syndromes = zip(*blocks, strict=True)
    whole = None if syndromes[0] is None else np.concatenate(syndromes)
    return Frames(np.concatenate(words), np.concatenate(received), whole)


def block_frames(n: int, channel: Any) -> int:
    """The frames drawn at once: about 2^21 bits, but enough to fill a decoder's lanes where memory allows.

    A user's channel may be slow or need much memory for each bit, so its blocks are smaller.
    """
    bits = 2**21 if is_ours(channel) else 2**18
    frames = min(max(bits // n, 64), 2**24 // n, 4096)
    return 1 << (max(frames, 1).bit_length() - 1)


def draw(code: Code, channel: Any, seed: int, block: int, encode: bool = True) -> Frames:
    """A block of random codewords, or else of random words with their syndromes, sent through the channel.

    Whatever changes these frames must raise `settings.SAMPLING`.
    """
    name = " ".join([*_channel_key(channel), str(seed), str(block)])
    source = np.random.PCG64(int.from_bytes(hashlib.sha256(name.encode()).digest(), "little"))
    frames = block_frames(code.n, channel)
    if encode:
        words, syndromes = code.encode(_random_bits(source, frames, code.k)), None
    else:
        words = _random_bits(source, frames, code.n)
        words[:, code.shortened] = 0
        syndromes = code.syndrome(words)
    sent = words if len(code._sent) == code.n else code.puncture(words)
    return Frames(words, _received(channel, sent, np.random.Generator(source)), syndromes)


def draw_frames(
    code: Code, channel: Channel, numbers: ArrayLike | None, seed: int = 0, *, encode: bool = True
) -> tuple[Bits, Samples]:
    """Draw frames of a simulation again, such as a point's `failed_frames`.

    Args:
        code: The code that was simulated.
        channel: The channel that it was sent through.
        numbers: The frames' numbers, counted from 0: one, or an array of them in any order.
        seed: The simulation's seed, 0 by default.
        encode: As in the simulation, True by default. With False the words sent are not codewords, and a
            decoder needs `code.syndrome(sent)`.

    Returns:
        `(sent, llr)`: the words sent and the LLRs received, each with the shape of `numbers` and a last
        axis of `n`. Punctured bits have an LLR of 0, and shortened bits one of infinity.

    Raises:
        TypeError: If `code` is not a finite code, or `channel` is not a channel.
        ValueError: If `numbers` are not whole numbers from 0 on, or `seed` is out of range. The
            `failed_frames` of a point from an older store are None, which is refused too.

    Example:
        >>> code, channel = fd.Code([[1, 1, 0], [0, 1, 1]]), fd.BSC(0.2)
        >>> (point,) = fd.simulate(code, "gallager-a", channel, min_errors=3)
        >>> sent, llr = fd.draw_frames(code, channel, point.failed_frames)
        >>> (fd.make_decoder("gallager-a", code)(llr) != sent).any(axis=1)
        array([ True,  True,  True])
    """
    code, channel = checked_code(code), checked_channel("channel must be an object", channel)
    seed, encode = checked_seed(seed), checks.flag("encode", encode)
    if numbers is None:
        raise ValueError("numbers must be integers, got None; a point from an older store lists no frames")
    wanted = checks.integers("numbers", numbers, 0, checks.LARGEST_COUNT)
    blocks, rows = np.divmod(wanted, block_frames(code.n, channel))
    sent = np.empty((*wanted.shape, code.n), np.uint8)
    llr: Samples = np.zeros((*wanted.shape, len(code._sent)), np.float32)
    for block in np.unique(blocks).tolist():
        frames, here = draw(code, channel, seed, block, encode), blocks == block
        received = frames.received[rows[here]]
        received = channel.llr(received) if received.dtype == np.uint8 else received
        llr = llr.astype(np.result_type(llr, received), copy=False)
        sent[here], llr[here] = frames.words[rows[here]], received
    return sent, Spreader(code).spread(llr) if len(code._sent) < code.n else llr


def checked_channel(rule: str, channel: Any) -> Any:
    if isinstance(channel, type) or not isinstance(channel, Channel):
        raise TypeError(
            f"{rule} with the methods transmit(codewords, rng) and llr(output), such as BSC(0.05), "
            f"got {channel!r}"
        )
    return channel


def checked_seed(seed: Any) -> int:
    return checks.integer("seed", seed, 0, 2**128)


def require_repeatable(code: Code, channel: Any, seed: int, encode: bool) -> None:
    """A generator inside a channel would be copied to each worker, and give them all the same noise."""
    first, second = (draw(code, channel, seed, 0, encode).received for _ in range(2))
    if not np.allclose(first, second, rtol=1e-3, atol=1e-3):
        raise ValueError(
            f"{type(channel).__name__} gave other LLRs for the same codewords and the same rng; it must keep "
            "no state between calls, and draw all its noise from rng or from a generator seeded by rng"
        )


def _channel_key(channel: Any) -> list[str]:
    """A user's channel adds nothing to the seed, so that editing it does not change the frames."""
    if not is_ours(channel):
        return []
    values = dataclasses.astuple(channel)
    return [type(channel).__name__, *((v + 0.0).hex() if isinstance(v, float) else str(v) for v in values)]


def _random_bits(source: np.random.PCG64, frames: int, length: int) -> Bits:
    words = source.random_raw(-(-frames * length // 64)).astype("<u8", copy=False)
    return np.unpackbits(words.view(np.uint8), count=frames * length).reshape(frames, length)


def _received(channel: Any, sent: Bits, rng: np.random.Generator) -> Samples:
    if type(channel) is AWGN:
        return channel._llr_received(sent, rng)
    if is_ours(channel):
        output = channel.transmit(sent, rng)
        return output if isinstance(channel, BSC) else channel.llr(output)
    name = f"the result of {type(channel).__name__}.llr"
    llr = checks.llrs(name, channel.llr(channel.transmit(sent.copy(), rng)))
    if llr.shape != sent.shape:
        raise ValueError(f"{name} must have the shape of the codewords, {sent.shape}, got {llr.shape}")
    return llr
