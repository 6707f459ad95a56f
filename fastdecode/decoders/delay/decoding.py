"""Decoding within a delay, for frames and for streams."""

from collections.abc import Iterable
from functools import partial

from fastdecode import checks
from fastdecode.codes.code import Code
from fastdecode.codes.convolutional import ConvolutionalCode
from fastdecode.decoders.batches import Cancel, Inputs, Outputs
from fastdecode.decoders.delay.course import Course
from fastdecode.decoders.delay.walker import Walker
from fastdecode.decoders.engine import Ending
from fastdecode.decoders.propagation.engines import PropagationEngine
from fastdecode.decoders.propagation.method import Method
from fastdecode.decoders.propagation.plans import Plans
from fastdecode_native.arrays import NO_SYNDROMES, Bits, Samples
from fastdecode_native.band import ENDLESS


class DelayedFrames:
    """The frames of one code, as many at a time as there are lanes. Threads can share it."""

    def __init__(self, code: Code, course: Course) -> None:
        self._course, self._rows = course, course.row_order(code.H.shape[0])
        self.plans = Plans(course.plan)

    def decode(self, code: Code, given: Inputs, out: Outputs, parts: Iterable[slice], cancel: Cancel) -> None:
        """Decode one thread's parts of a batch."""
        walker = self.plans.borrow(1, partial(Walker, self._course))
        for part in parts:
            for start in range(part.start, part.stop, walker.lanes.count):
                some = slice(start, min(start + walker.lanes.count, part.stop))
                self._decode(code, walker, given.rows(some), out.rows(some), cancel)
        self.plans.give_back(1, walker)

    def _decode(self, code: Code, walker: Walker, given: Inputs, out: Outputs, cancel: Cancel) -> None:
        wanted = given.syndromes
        ordered = checks.read_only(wanted.take(self._rows, axis=1)) if wanted.size else wanted
        walker.begin(given._replace(syndromes=ordered), out)
        walker.end_at(code.H.shape[0], code.n)
        walker.walk(code.n, cancel)
        parity = code.syndrome(out.bits)
        out.valid[:] = ~(parity ^ wanted if wanted.size else parity).any(axis=1)


class DelayEngine(PropagationEngine):
    """The same staircase on one endless frame."""

    def __init__(self, chain: ConvolutionalCode, method: Method, course: Course) -> None:
        super().__init__(chain, method)
        self._walker, self._stairs, self._cancel = Walker(course, course.plan()), course.stairs, Cancel()
        self.delay, self.history = course.stairs.delay, course.stairs.lead + chain.columns

    def advance(self, samples: Samples, decided: Bits, received: int, ending: Ending) -> None:
        walker = self._walker
        if samples is not self._ring:
            given = Inputs(checks.read_only(samples[None]), NO_SYNDROMES)
            if self._ring is None:
                walker.begin(given, self._out._replace(bits=decided[None]), self.damaged)
                walker.end_at(ENDLESS, ENDLESS)
            else:
                walker.lanes.go_on_with(given.frames)
            self._ring = samples
        if ending != "open":
            walker.end_at(self._height(received, ending), received)
        walker.walk(received, self._cancel)
        self.final = int(walker.lanes.at["final"])

    def _height(self, received: int, ending: Ending) -> int:
        """A terminated stream has every check of its bits; any other, those that lie within them."""
        chain, (periods, rest) = self._chain, divmod(received, self._chain.columns)
        if ending == "terminated":
            return (periods + chain.memory) * chain.rows
        return periods * chain.rows + int(self._stairs.complete[self._stairs.lead + rest])
