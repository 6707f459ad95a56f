"""One point's way to its goal: cutting it into tasks, and adding their reports up in order."""

import dataclasses
import math

from fastdecode.simulation.frames import block_frames
from fastdecode.simulation.job import Job, Report, Task
from fastdecode.simulation.point import Point, point_of
from fastdecode.simulation.settings import Settings
from fastdecode.simulation.tally import Goal, Tally
from fastdecode.simulation.witness import MOST_WITNESSES

_SECONDS_PER_TASK = 0.25
_BLOCKS_PER_TASK = 4
"""A task lasts as long as it takes to draw so many blocks, if that is longer, since it may waste one."""
_GROWTH = 16


class Track:
    """`tally` always covers frames 0 to some number, so it does not depend on how they were cut up."""

    def __init__(
        self, label: str, settings: Settings, job: Job, decoder: int, channel: int, goal: Goal, stored: bool
    ) -> None:
        self.label, self.settings, self.goal = label, settings, goal
        self.tally = self.saved = Tally()
        self.running = 0
        self.seconds = 0.0
        """Worker time spent so far, by which tracks take turns."""
        self.indices, self._channel = (decoder, channel), job.channels[channel]
        self._block = block_frames(settings.n, self._channel)
        self._witnesses = MOST_WITNESSES if stored and settings.is_replayed else 0
        self._next = 0
        self._size = self._lanes = 1
        self._early: dict[int, tuple[Tally, int]] = {}
        """Tallies that wait for earlier frames, by their task's start, each with its stop."""
        self._again: list[tuple[int, int]] = []
        """A range of frames to count once more, now that it is known where in it the run stops."""

    @property
    def done(self) -> bool:
        return self.goal.reached(self.tally)

    @property
    def has_task(self) -> bool:
        errors = self.tally.frame_errors + sum(tally.frame_errors for tally, _ in self._early.values())
        wanted = errors < self.goal.errors and self._next < self.goal.frames
        return not self.done and (bool(self._again) or wanted)

    def point(self) -> Point:
        return point_of(self.label, self.settings, self.tally, self._channel)

    def resume(self, variant: int, stored: list[Tally]) -> None:
        """Start from the longest of these tallies that does not go past the goal."""
        self.settings = dataclasses.replace(self.settings, variant=variant)
        usable = [tally for tally in stored if not self.goal.passed(tally)]
        self.tally = self.saved = max(usable, key=lambda tally: tally.frames, default=Tally())
        self._next = self.tally.frames

    def take(self) -> Task:
        """The next task."""
        missing = self.goal.errors - self.tally.frame_errors
        if self._again:
            start, stop = self._again.pop()
        else:
            likely_enough = math.ceil(missing * (self.tally.frames + 1) / (self.tally.frame_errors + 1))
            size = self._lanes * max(1, min(self._size, likely_enough) // self._lanes)
            start, stop = self._next, self._next + size
            last_boundary = stop - stop % self._block
            stop = self._next = min(last_boundary if last_boundary > start else stop, self.goal.frames)
        self.running += 1
        return Task(*self.indices, start, stop, missing, self._witnesses - len(self.tally._witnesses))

    def give(self, task: Task, report: Report) -> None:
        """Take in the report of a task, in any order."""
        self.running -= 1
        frames = report.tally.frames
        if not frames:
            return
        self.seconds += report.seconds + report.block_seconds * math.ceil(frames / self._block)
        per_frame = report.seconds / frames + report.block_seconds / self._block
        affordable = max(_SECONDS_PER_TASK, _BLOCKS_PER_TASK * report.block_seconds) / max(per_frame, 1e-9)
        self._size, self._lanes = max(1, int(min(affordable, _GROWTH * self._size))), report.lanes
        self._early[task.start] = report.tally, task.stop
        while not self.done and (start := self.tally.frames) in self._early:
            tally, stop = self._early.pop(start)
            longer = self.tally.then(tally)
            if self.goal.passed(longer):
                self._again.append((start, stop))
            else:
                self.tally = longer
