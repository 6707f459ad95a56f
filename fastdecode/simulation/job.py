"""The work itself: draw frames, send them, decode them, count."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from fastdecode import compiling
from fastdecode.codes.code import Code
from fastdecode.simulation.decoding import decode, lanes_of
from fastdecode.simulation.frames import Frames, block_frames, draw, joined, require_repeatable
from fastdecode.simulation.settings import is_ours
from fastdecode.simulation.tally import Tally, count, ruler_of
from fastdecode.simulation.witness import FIRST_FRAMES, witness
from fastdecode_native.count import Ruler


class Task(NamedTuple):
    """Frames `[start, stop)` for one decoder on one channel, cut short at `most_errors` frame errors."""

    decoder: int
    channel: int
    start: int
    stop: int
    most_errors: int
    witnesses: int = 0
    """How many to take, from among the wrong frames and those before `first_frames`."""
    first_frames: int = FIRST_FRAMES


class Report(NamedTuple):
    tally: Tally
    seconds: float = 0.0
    """For decoding and counting."""
    block_seconds: float = 0.0
    """For drawing one block of frames, which a task must do however few of them it uses."""
    lanes: int = 1
    """How many frames the decoder takes side by side. Fewer take about as long."""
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
        channel, report = self.channels[task.channel], Report(Tally())
        try:
            if not is_ours(channel) and task.channel not in self._repeatable:
                require_repeatable(self.code, channel, self.seed, self.encode)
                self._repeatable.add(task.channel)
            report = report._replace(lanes=lanes_of(self.decoders[task.decoder]))
            while (
                report.tally.frames < task.stop - task.start and report.tally.frame_errors < task.most_errors
            ):
                report = self._with_next_batch(task, report)
        except Exception as error:
            return report._replace(error=error)
        return report

    def _with_next_batch(self, task: Task, report: Report) -> Report:
        """A batch is the rest of a block, or of as many blocks as it takes to fill the decoder's lanes."""
        channel, start = self.channels[task.channel], task.start + report.tally.frames
        size, started = block_frames(self.code.n, channel), compiling.clock()
        blocks = range(start // size, -(-min(task.stop, start + report.lanes) // size))
        frames = joined([draw(self.code, channel, self.seed, block, self.encode) for block in blocks])
        frames = frames.rows(slice(start % size, task.stop - blocks[0] * size))
        drawn = compiling.clock()
        tally = report.tally.then(self._counted(task, report.tally, frames))
        seconds = report.seconds + compiling.clock() - drawn
        return Report(tally, seconds, (drawn - started) / len(blocks), report.lanes)

    def _counted(self, task: Task, before: Tally, frames: Frames) -> Tally:
        """The tally of the frames that follow those of `before`."""
        setup = self.code, self.decoders[task.decoder], self.channels[task.channel]
        decoded = decode(*setup, frames)
        tally = count(self.code, self._ruler, frames, decoded, task.most_errors - before.frame_errors)
        if not (wanted := task.witnesses - len(before._witnesses)):
            return tally
        first = range(min(tally.frames, task.first_frames - task.start - before.frames))
        rows = sorted({*first, *(tally.failed_frames or ())})[:wanted]
        return replace(tally, _witnesses=tuple(witness(*setup, frames, decoded.bits, row) for row in rows))

    @cached_property
    def _ruler(self) -> Ruler:
        return ruler_of(self.code, self.encode)
