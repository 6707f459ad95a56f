"""One thread's way along the staircase: it slides, and decides what to do about each doubt."""

from typing import NamedTuple

from fastdecode.decoders.batches import Cancel, Inputs, Outputs
from fastdecode.decoders.delay import tuning
from fastdecode.decoders.delay.course import Course
from fastdecode.decoders.delay.search import Pattern, Searcher
from fastdecode.decoders.propagation.method import DELAY_STATS, REPAIR_STATS
from fastdecode_native.delay import slide
from fastdecode_native.delay.lanes import DelayLanes
from fastdecode_native.propagation.layouts import LayoutPlan

_DOUBTFUL, _OUT_OF_BUDGET, _REGIONS = range(-len(DELAY_STATS + REPAIR_STATS), 0)[:3]


class _Guesses(NamedTuple):
    """The last stretch of a frame that was decided without trust, and how many came close together."""

    start: int
    stop: int
    run: int
    noisiness: float
    """The largest among the patterns of that run."""


class Walker:
    def __init__(self, course: Course, plan: LayoutPlan) -> None:
        self._course = course
        self.lanes = DelayLanes(plan, course.stairs, course.rule, course.patience, course.measured)
        self._searcher = Searcher(course) if course.searches else None
        self._guesses: dict[int, _Guesses] = {}

    def begin(self, given: Inputs, out: Outputs, damaged: list[tuple[int, int]] | None = None) -> None:
        """Start a frame in each lane. `damaged` takes the stretches of the first whose checks fail."""
        self._guesses, self._damaged = {}, [] if damaged is None else damaged
        self.lanes.begin(given.frames, given.syndromes, out, self._course.scaling(given), damaged is not None)

    def end_at(self, rows: int, bits: int) -> None:
        """Give the frames this size."""
        self.lanes.at["rows"], self.lanes.at["width"] = rows, bits

    def walk(self, received: int, cancel: Cancel) -> None:
        """Go as far as the samples allow."""
        lanes = self.lanes
        while (reason := lanes.slide(received)) not in (slide.WAITING, slide.DONE):
            cancel.check()
            if reason == slide.DAMAGED:
                self._damaged.append((int(lanes.at["damage_start"]), int(lanes.at["damage_stop"])))
            elif reason == slide.IN_DOUBT:
                for lane, column in lanes.doubts():
                    self._resolve(lane, column)

    def _resolve(self, lane: int, column: int) -> None:
        """Search for the stride that holds this column, together with the guesses just before it.

        After many guesses close together the lane is lost, in a burst of noise or on a wrong codeword.
        Searches then rest until message passing has been sure for a while. A lane astray starts afresh.
        """
        lanes, stride, stairs = self.lanes, self._course.stride, self._course.stairs
        left, final, stats = int(lanes.at["left"]), int(lanes.at["final"]), lanes.job.stats[lane]
        start, shift = column - (column - left) % stride, final - left
        leaving = left + min(stairs.step, int(lanes.at["width"]) - final)
        last = self._guesses.get(lane, _Guesses(0, -1, 0, 0.0))
        run, noisiness = last[2:] if start + shift - last.stop <= tuning.CALM * stride else (0, 0.0)
        anchor = max(last.start - shift, start - stairs.past) if last.stop == start + shift else start
        stop, found = min(start + stride, leaving), None
        if self._searcher and run <= tuning.GUESSES:
            found = self._search(self._searcher, lane, anchor, start, stop)
        elif run == tuning.GUESSES + 1 and noisiness > tuning.ASTRAY_SHARE:
            lanes.forget(lane)
            lanes.sweep_again(lane)
        if found and stop < leaving:
            lanes.sweep_again(lane)
        lanes.watch(lane, found is not None and found.excess > tuning.WATCHED_LLR)
        trusted, stop = found is not None and found.trusted, (stop if found else leaving) + shift
        stats[_DOUBTFUL] += 1
        stats[_OUT_OF_BUDGET] += not trusted
        if not (found and trusted and found.noisiness <= tuning.SUSPECT_SHARE):
            noisiness = max(noisiness, found.noisiness if found else 0.0)
            self._guesses[lane] = _Guesses(stop if trusted else anchor + shift, stop, run + 1, noisiness)

    def _search(self, searcher: Searcher, lane: int, anchor: int, start: int, stop: int) -> Pattern | None:
        """Decide the columns from `start` to `stop` by the cheapest pattern, and go on from a trusted one."""
        lanes, part = self.lanes, searcher.part
        lanes.lift(lane, anchor, min(start + self._course.span, int(lanes.at["right"])), part)
        found = searcher.run()
        legs = found.legs if found else 0
        lanes.job.stats[lane, _REGIONS:] += 1, legs, legs + 1
        if found:
            lanes.guess(lane, part, start, stop)
            if found.trusted:
                lanes.adopt(lane, part, stop, tuning.HINT_LLR)
        return found
