"""The work itself: draw frames, send them, decode them, count."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from fastdecode import compiling
from fastdecode.codes.code import Code
from fastdecode.simulation.decoding import decode
from fastdecode.simulation.frames import block_frames, draw, require_repeatable
from fastdecode.simulation.settings import is_ours
from fastdecode.simulation.tally import Tally, count, ruler_of


class Task(NamedTuple):
    """Frames `[start, stop)` for one decoder on one channel, cut short at `most_errors` frame errors."""

    decoder: int
    channel: int
    start: int
    stop: int
    most_errors: int


class Report(NamedTuple):
    tally: Tally
    seconds: float = 0.0
    """For decoding and counting."""
    block_seconds: float = 0.0
    """For drawing one block of frames, which a task must do however few of them it uses."""
    error: Any = None
    """The exception that ended the task after the frames of `tally`."""


@dataclass(frozen=True)
class Job:
    """What all tasks of a run share. It travels to each worker once."""

    code: Code
    decoders: list[Any]
    channels: list[Any]
    seed: int
    encode: bool = True
    _repeatable: set[int] = field(default_factory=set)
    """The user's channels that have been checked in this process."""

    def run(self, task: Task) -> Report:
        decoder, channel = self.decoders[task.decoder], self.channels[task.channel]
        tally, seconds, drawing, size = Tally(), 0.0, 0.0, block_frames(self.code.n, channel)
        try:
            ruler = ruler_of(self.code, self.encode)
            if not is_ours(channel) and task.channel not in self._repeatable:
                require_repeatable(self.code, channel, self.seed, self.encode)
                self._repeatable.add(task.channel)
            for block in range(task.start // size, -(-task.stop // size)):
                part = slice(max(0, task.start - block * size), task.stop - block * size)
                started = compiling.clock()
                frames = draw(self.code, channel, self.seed, block, self.encode).rows(part)
                drawing = compiling.clock() - started
                decoded = decode(self.code, decoder, channel, frames)
                missing = task.most_errors - tally.frame_errors
                tally = tally.then(count(self.code, ruler, frames, decoded, missing))
                seconds += compiling.clock() - started - drawing
                if tally.frame_errors == task.most_errors:
                    break
        except Exception as error:
            return Report(tally, seconds, drawing, error)
        return Report(tally, seconds, drawing)
