"""Counts over a run of consecutive frames. They add up."""

import math
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np

from fastdecode import checks
from fastdecode.codes.code import Code
from fastdecode.simulation.decoding import Decoded
from fastdecode.simulation.frames import Frames
from fastdecode.simulation.witness import MOST_WITNESSES, Witness
from fastdecode_native.count import Errors, Ruler, count_errors

SECTIONS = 120
"""Errors are counted by position in at most this many sections of a frame."""
LISTED_FAILURES = 100
"""So many wrong frames are kept by number."""


@dataclass(frozen=True, kw_only=True)
class Tally:
    """`Point` explains the fields."""

    frames: int = 0
    frame_errors: int = 0
    undetected_errors: int = 0
    bit_errors: int = 0
    message_bit_errors: int = 0
    bit_error_squares: int = field(default=0, repr=False)
    last_error: int = field(default=0, repr=False)
    position_errors: tuple[int, ...] = field(default=(), repr=False)
    failed_frames: tuple[int, ...] | None = field(default=(), repr=False)
    burst_lengths: dict[int, int] | None = field(default=None, repr=False)
    periods: int | None = field(default=None, repr=False)
    unproven_frames: int | None = field(default=None, repr=False)
    stats: dict[str, int] = field(default_factory=dict, repr=False, compare=False)
    seconds: float = field(default=0.0, repr=False, compare=False)
    _witnesses: tuple[Witness, ...] = field(default=(), repr=False, compare=False)

    def then(self, later: "Tally") -> "Tally":
        """Add up the counts of these frames and of some that follow them.

        Args:
            later: The counts of the later frames.

        Returns:
            The counts alone, with no rates. What is unknown of either part is unknown of the sum.

        Example:
            >>> (point,) = fd.simulate(fd.Code([[1, 1]]), "gallager-a", fd.BSC(0), max_frames=10)
            >>> point.then(point).frames
            20
        """
        if not self.frames or not later.frames:
            return self if self.frames else later
        failed = None
        if self.failed_frames is not None and later.failed_frames is not None:
            failed = (*self.failed_frames, *(self.frames + f for f in later.failed_frames))[:LISTED_FAILURES]
        witnesses = *self._witnesses, *(w._replace(frame=self.frames + w.frame) for w in later._witnesses)
        bursts = _added(self.burst_lengths, later.burst_lengths)
        sections = zip_longest(self.position_errors, later.position_errors, fillvalue=0)
        return Tally(
            frames=self.frames + later.frames,
            frame_errors=self.frame_errors + later.frame_errors,
            undetected_errors=self.undetected_errors + later.undetected_errors,
            bit_errors=self.bit_errors + later.bit_errors,
            message_bit_errors=self.message_bit_errors + later.message_bit_errors,
            bit_error_squares=self.bit_error_squares + later.bit_error_squares,
            last_error=self.frames + later.last_error if later.last_error else self.last_error,
            position_errors=tuple(map(sum, sections)),
            failed_frames=failed,
            burst_lengths=bursts and dict(sorted(bursts.items())),
            periods=_added(self.periods, later.periods),
            unproven_frames=_added(self.unproven_frames, later.unproven_frames),
            stats=_added(self.stats, later.stats),
            seconds=self.seconds + later.seconds,
            _witnesses=witnesses[:MOST_WITNESSES],
        )

    def _agrees_with(self, other: "Tally") -> bool:
        """Whether the two have the same witnesses among the frames that both cover."""
        both = min(self.frames, other.frames)
        return [w for w in self._witnesses if w.frame < both] == [
            w for w in other._witnesses if w.frame < both
        ]


class Goal(NamedTuple):
    """A run stops at the very frame that brings its errors, or its frames, to these numbers."""

    errors: int
    frames: int

    def reached(self, tally: Tally) -> bool:
        return tally.frame_errors >= self.errors or tally.frames >= self.frames

    def passed(self, tally: Tally) -> bool:
        """Whether the tally includes frames after the one at which the run stops."""
        errors_before_last_frame = tally.frame_errors - (tally.last_error == tally.frames)
        return errors_before_last_frame >= self.errors or tally.frames > self.frames


def section_bits(n: int) -> int:
    return math.ceil(n / SECTIONS)


def ruler_of(code: Code, encode: bool) -> Ruler:
    is_message = np.zeros(code.n, np.bool_)
    if encode:
        is_message[code._encoder.rules.free] = True
    period = code.chain.columns if code.chain else code.n
    return Ruler(section_bits(code.n), period, code.boundary == "tail-biting", is_message)


def count(code: Code, ruler: Ruler, frames: Frames, decoded: Decoded, most_errors: int) -> Tally:
    """The tally of a batch, up to its frame error number `most_errors`."""
    sent, bits = checks.read_only(frames.words), checks.read_only(np.ascontiguousarray(decoded.bits))
    periods = code.n // ruler.period
    sizes = len(sent), -(-code.n // ruler.section), periods + 1
    errors = Errors(*(np.zeros(size, np.int64) for size in sizes))
    counted, in_message = count_errors(sent, bits, ruler, most_errors, errors)
    failed, lengths = np.flatnonzero(errors.by_frame), 1 + np.flatnonzero(errors.bursts[1:])
    bursts = dict(zip(lengths.tolist(), errors.bursts[lengths].tolist(), strict=True))
    if decoded.valid is None:
        wrong = bits[failed] ^ sent[failed]
        undetected = ~(code.syndrome(wrong).any(axis=1) | wrong[:, code.shortened].any(axis=1))
    else:
        undetected = decoded.valid[failed]
    return Tally(
        frames=counted,
        frame_errors=len(failed),
        undetected_errors=int(np.count_nonzero(undetected)),
        bit_errors=int(errors.by_frame.sum()),
        message_bit_errors=in_message,
        bit_error_squares=int(errors.by_frame @ errors.by_frame),
        last_error=int(failed.max(initial=-1)) + 1,
        position_errors=tuple(errors.by_section.tolist()),
        failed_frames=tuple(failed[:LISTED_FAILURES].tolist()),
        burst_lengths=bursts if code.chain else None,
        periods=counted * periods if code.chain else None,
        unproven_frames=None if decoded.optimal is None else counted - int(decoded.optimal[:counted].sum()),
        stats={name: int(values[:counted].sum()) for name, values in decoded.stats.items()},
        seconds=decoded.seconds * counted / len(sent),
    )


def _added(first: Any, second: Any) -> Any:
    """The sum of two counts, or of two dicts of counts. None stands for an unknown one."""
    if first is None or second is None:
        return None
    if isinstance(first, dict):
        return first | {key: first.get(key, 0) + value for key, value in second.items()}
    return first + second
