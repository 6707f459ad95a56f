"""What a user's channel and decoder gave on a few frames, so that a later run can see whether they still do.

No reading of their code can settle that, since a function may read a file or the environment.
"""

import hashlib
from typing import Any, NamedTuple

import numpy as np

from fastdecode.codes.code import Code
from fastdecode.simulation.decoding import decode
from fastdecode.simulation.frames import Frames
from fastdecode.simulation.settings import is_ours
from fastdecode_native.arrays import Bits

FIRST_FRAMES = 4
MOST_WITNESSES = 24
"""A point's witnesses are its first frames, and then its wrong ones, on which decoders differ most.

A change that alters one wrong frame in five escapes twenty of them once in a hundred times.
"""


class Witness(NamedTuple):
    frame: int
    llr: str
    """A digest of the channel's LLRs. It is empty for our own channels."""
    bits: str | None
    """The same for the decoder's answer. It is None where the decoder did not give that answer twice."""


def witness(code: Code, decoder: Any, channel: Any, frames: Frames, bits: Bits, row: int) -> Witness:
    """Of one frame in a batch that was decoded to `bits`. The answer must also hold for that frame alone."""
    frame = frames.rows(slice(row, row + 1))
    with np.errstate(over="ignore"):  # Single precision hides the last digits, which vary by processor.
        llr = "" if is_ours(channel) else _digest(frame.received.astype(np.float32))
    if is_ours(decoder):
        return Witness(row, llr, "")
    answer = _digest(bits[row])
    return Witness(
        row, llr, answer if answer == _digest(decode(code, decoder, channel, frame).bits) else None
    )


def is_random(witnesses: tuple[Witness, ...]) -> bool:
    """Whether the decoder draws random numbers or watches the clock, so that its answers show nothing."""
    return any(witness.bits is None for witness in witnesses)


def _digest(values: Any) -> str:
    return hashlib.sha256(values.tobytes()).hexdigest()[:16]
