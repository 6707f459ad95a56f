"""The sliding kernels and their state, behind a few named operations."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fastdecode_native.arrays import Bits, Counts
from fastdecode_native.band import Band, frontier
from fastdecode_native.proof import window as state
from fastdecode_native.proof.batch import EFFORT, new_batch
from fastdecode_native.proof.min_sum import new_carry
from fastdecode_native.proof.problem import PADDING, Problem, new_problem, trimmed
from fastdecode_native.proof.settle import Settler, new_settler
from fastdecode_native.proof.slab import new_slab, prepare
from fastdecode_native.proof.slide import UNPROVEN, slide
from fastdecode_native.proof.source import SampleRing
from fastdecode_native.proof.tree import Tree
from fastdecode_native.proof.window import Plan

Size = tuple[int, int, int]
"""The most rows, bits and edges of a problem."""


class Footprint(NamedTuple):
    """How much room a decoder needs."""

    windows: int
    """In a slab."""
    slab: Size
    batch: Size
    reopened: Size
    """For a window together with the rows before it that may be solved again."""
    look_back: int
    """How far a window's rows reach back before its first bit."""


class Workspace:
    """The scratch memory of one thread. Nothing in it outlasts a window's turn."""

    def __init__(self, footprint: Footprint) -> None:
        height, width, edges = footprint.batch
        self._size = height + PADDING, width, edges
        self.slab = new_slab(*footprint.slab, footprint.windows)
        self.batch = new_batch(*self._size, footprint.slab[1])
        self.settler: Settler | None = None
        """It is built, and its kernels are compiled, at the first window that needs it."""

    def add_settler(self) -> Settler:
        """The settler, which is built if there is none yet."""
        self.settler = self.settler or new_settler(*self._size)
        return self.settler


class Posed(NamedTuple):
    """A problem, the channel's hard decisions on its bits, and its first row and bit."""

    problem: Problem
    received: Bits
    top: int
    first_bit: int


@contextmanager
def borrowed_workspace(footprint: Footprint) -> Iterator[Workspace]:
    """A workspace that is kept for the next call, since fresh memory is slow to touch."""
    spare = _spare_workspaces(footprint)
    try:
        workspace = spare.pop()
    except IndexError:
        workspace = Workspace(footprint)
    yield workspace
    spare.append(workspace)


@lru_cache(maxsize=2)
def _spare_workspaces(footprint: Footprint) -> list[Workspace]:
    return []


class Slider:
    """A window on its way down a band. `band` may be replaced when a stream ends."""

    def __init__(self, band: Band, plan: Plan, footprint: Footprint, workspace: Workspace) -> None:
        self.band, self.plan, self._footprint, self._workspace = band, plan, footprint, workspace
        height, width = footprint.reopened[0] + plan.step, footprint.reopened[1] + footprint.slab[1]
        self._window = state.new_window(height, width + footprint.look_back, new_carry(*footprint.batch[1:]))
        self._window.budget[[state.LEFT, state.LOWEST]] = plan.full_budget
        self._window.cursor[state.NEXT_CHECK] = plan.core // 4

    @property
    def top(self) -> int:
        """The window's first row."""
        return int(self._window.cursor[state.TOP])

    @property
    def final(self) -> int:
        """The number of bits that have been written out."""
        return int(self._window.cursor[state.FINAL])

    @property
    def counts(self) -> tuple[int, int]:
        """The windows committed, and those of them that were proven."""
        return int(self._window.cursor[state.WINDOWS]), int(self._window.cursor[state.PROVEN_WINDOWS])

    @property
    def last_calm(self) -> int:
        """The row at which the course was last found calm."""
        return int(self._window.cursor[state.CALM])

    @property
    def allowance(self) -> float:
        """The work that this window may spend."""
        return float(state.allowance(self.plan, self._window.budget))

    @property
    def work(self) -> int:
        """The work done in the workspace so far."""
        return int(self._workspace.batch.state[EFFORT])

    def slide(self, source: SampleRing, decided: Bits, received: int, stop: int) -> int | None:
        """Decode some windows before row `stop`. Returns why the kernel stopped, or None if it has none."""
        work, common = self._workspace, (self.band, self.plan, self._window, source, self._workspace.slab)
        if not prepare(*common, received, stop):
            return None
        outcome = slide(*common, work.batch, work.settler, decided)
        if outcome == UNPROVEN:
            work.add_settler()
        return outcome

    def hard_window(self, source: SampleRing) -> tuple[Posed, Tree]:
        """The window that `slide` handed over, with its incumbent, and the search for a cheaper one."""
        posed, settler = self.pose(source, self.top), self._workspace.add_settler()
        posed.problem.error[:] = settler.room.error[: len(posed.received)]
        return posed, settler.tree

    def pose(self, source: SampleRing, top: int) -> Posed:
        """The problem from row `top` to the window's end. Its pattern begins with the committed bits."""
        room, received = (
            new_problem(*self._footprint.reopened),
            np.zeros(self._footprint.reopened[1], np.uint8),
        )
        bottom = min(self.top + self.plan.window, self.band.height)
        width = state.load(self.band, self.plan, self._window, source, top, bottom, room, received)
        return Posed(trimmed(room, bottom - top, width), received[:width], top, self.frontier(top))

    def commit(self, posed: Posed, roots: int, proven: bool, spent: float, decided: Bits) -> None:
        """Commit the leaving bits of a hard window's incumbent, pay for its work, and slide one step on."""
        self._adopt(posed)
        state.charge(self._window.budget, float(np.ceil(spent)))
        state.commit(self.band.height, self.plan, self._window, roots, proven)
        state.write_final(self.band, self.plan, self._window, decided)

    def rewrite(self, posed: Posed) -> None:
        """Adopt a solution that begins before the window. The commits that it overrules lose their proofs."""
        word, flags, step = self._window.word, self._window.flags, self.plan.step
        bits = np.arange(posed.first_bit, self.frontier(self.top))
        changed = bits[word[bits % len(word)] != (posed.received ^ posed.problem.error)[: len(bits)]]
        self._adopt(posed)
        state.drop_carry(self._window)
        self._window.cursor[state.ASTRAY] = 0
        row = self.top - step
        while len(changed) and self.frontier(row + step) > changed[0]:
            self._window.cursor[state.PROVEN_WINDOWS] -= bool(flags[row % len(flags)] & state.PROVEN_HERE)
            flags[row % len(flags)] &= ~np.uint8(state.PROVEN_HERE)
            row -= step

    def give_up(self, rows: Counts) -> None:
        """Let these rows of the window count no more. No window that has one of them is proven."""
        self._window.flags[rows % len(self._window.flags)] |= state.DROPPED
        state.drop_carry(self._window)
        self._window.cursor[state.INTACT] = rows.max(initial=self._window.cursor[state.INTACT] - 1) + 1

    def pose_without(self, source: SampleRing, top: int, rows: Counts) -> Posed:
        """As `pose`, leaving these rows out."""
        flags, saved = self._window.flags, self._window.flags.copy()
        flags[rows % len(flags)] |= state.DROPPED
        posed = self.pose(source, top)
        flags[:] = saved
        return posed

    def start_at(self, top: int, guess: Bits) -> None:
        """Begin at the first row of a stretch, as if all earlier windows had committed the guessed word."""
        cursor, word, end = self._window.cursor, self._window.word, self.frontier(top + self.plan.window)
        cursor[state.TOP], cursor[state.WINDOWS], cursor[state.GUESSED] = top, top // self.plan.step, end
        cursor[state.FINAL] = self.frontier(top - self.plan.back)
        bits = np.arange(self._oldest_bit(top), end)
        word[bits % len(word)] = guess[bits]

    def follows(self, guess: Bits) -> bool:
        """Whether the past that later windows can see is the guessed one."""
        word, bits = self._window.word, np.arange(self._oldest_bit(self.top), self.frontier(self.top))
        intact = self._window.cursor[state.INTACT] <= max(self.top - self.plan.back, 0)
        return (
            bool(intact)
            and not self._window.cursor[state.ASTRAY]
            and np.array_equal(word[bits % len(word)], guess[bits])
        )

    def take_over(self, other: "Slider") -> bool:
        """Go on from the end of `other`, which began here with a full budget, unless that could matter."""
        own, theirs, full_budget = self._window.budget, other._window.budget, self.plan.full_budget
        left, proven = theirs[state.LEFT], self.counts[1]
        if own[state.LEFT] < full_budget:
            if theirs[state.LOWEST] - (full_budget - own[state.LEFT]) < full_budget / 2:
                return False
            left = min(left, own[state.LEFT] + theirs[state.NET])
        self._window = other._window
        self._window.budget[state.LEFT] = left
        self._window.cursor[state.PROVEN_WINDOWS] += proven
        return True

    def frontier(self, row: int) -> int:
        """The first bit of the window that begins at this row."""
        return int(frontier(self.band, row))

    def _adopt(self, posed: Posed) -> None:
        state.adopt(self._window, posed.received, posed.problem.error, posed.first_bit)
        state.remember(self._window, posed.problem.error, posed.first_bit)

    def _oldest_bit(self, top: int) -> int:
        return max(self.frontier(top - self.plan.back) - self._footprint.look_back, 0)
