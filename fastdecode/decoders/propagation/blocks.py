"""A stream with no window of its own, decoded in long overlapping blocks with a lane for each period."""

from functools import partial
from typing import Any

import numpy as np

from fastdecode import checks
from fastdecode.codes.band import band_of, ended
from fastdecode.codes.convolutional import ConvolutionalCode
from fastdecode.decoders.base import NO_SYNDROMES, Cancel, Inputs, Outputs
from fastdecode.decoders.engine import Ending, Engine
from fastdecode.decoders.propagation.layouts import Plans
from fastdecode.decoders.propagation.method import Method
from fastdecode.decoders.propagation.periods import Period, period_of, period_plan
from fastdecode.decoders.propagation.scaling import Scaler
from fastdecode.decoders.propagation.stages import Stages
from fastdecode.decoders.propagation.whole import Call, Problem, WholeFrames, new_queue
from fastdecode_native.arrays import Bits, Counts, Samples
from fastdecode_native.propagation import blocks as native
from fastdecode_native.propagation.workspace import new_workspace
from fastdecode_native.vector import WIDTH

_OVERLAP = 6
"""A block decides all but its last periods: this many times the code's memory."""
_QUICK = 24
"""A block that needs more sweeps than this leaves the kernel's loop."""
_FIRST = np.zeros(1, np.int64)


def _plans(period: Period, periods: int, height: int, watched: int, dtype: Any, flooding: bool) -> Plans:
    return Plans(partial(period_plan, period, height, periods, dtype, flooding, watched))


class BlockEngine(Engine):
    """Decodes block after block. One that fails is reported, and passes nothing on as certain."""

    def __init__(self, chain: ConvolutionalCode, method: Method) -> None:
        super().__init__()
        if method.first_iterations is not None:
            raise ValueError(
                f"first_iterations needs a window in a stream; set window too, got {method.first_iterations}"
            )
        self._chain, self._method, self._period = chain, method, period_of(chain)
        rows, columns, memory = self._period.rows, self._period.columns, self._period.memory
        periods = -(-2 * _OVERLAP * max(memory, 1) // WIDTH) * WIDTH
        stepped = periods - _OVERLAP * memory
        self.history, self.delay, self._step = memory * columns, periods * columns, stepped * columns
        # The checks of the leaving bits must hold, and half of the rest: the last bits are too weak.
        problem = self._problem(
            periods * rows, self.delay, (stepped + memory + periods) * rows // 2, self._step
        )
        self._hard, quick = self._decoder(problem), WholeFrames(problem, method)
        plan, dtype = quick.plans.choose(1), method.rule.dtype
        self._names = method.stats(windows=True)
        self._stats = np.zeros(len(self._names), np.int64)
        layout: Any = plan.layout
        queue = new_queue(plan, self.history + self.delay, dtype, 1)
        work = new_workspace(plan.sizes, dtype, method.rule.cap, flooding=method.flooding)
        block = native.Block(queue, self.history, self._step, self._stats)
        limits = method.limits._replace(first=min(method.iterations, _QUICK), patient=False)
        self._easy = partial(
            native.decode_easy, layout, method.rule.native, work, block, quick.scaling, limits
        )
        self._values, self._bits = queue.values[0], np.empty(self.delay, np.uint8)
        native.set_past(self._values, np.zeros(self.history, np.uint8))
        self._wrapped: Samples | None = None
        self._doubt = 0
        """Blocks that start before this position have a past that left a failed block."""

    @property
    def stats(self) -> dict[str, int]:
        return dict(zip(self._names, self._stats.tolist(), strict=True))

    def advance(self, samples: Samples, decided: Bits, received: int, ending: Ending) -> None:
        while received - self.final >= self.delay:
            if self.final < self._doubt or not self._decode_easy(samples, decided, received):
                self._decode_hard(self._hard, samples, decided, self._step)
        if ending != "open" and (rest := received - self.final):
            height = ended(band_of(self._chain), rest, ending == "terminated").height
            self._decode_hard(
                self._decoder(self._problem(height, rest, height, rest)), samples, decided, rest
            )

    def _problem(self, height: int, size: int, watched: int, needed: int) -> Problem:
        """A block of `height` rows and `size` bits after its past."""
        period, past = self._period, self.history
        periods = max(-(-height // period.rows), -(-size // period.columns))
        H = period.repeated(periods)[: max(height, 1), : past + size]
        scaler = Scaler(self._chain, H, past + needed, H[period.memory * period.rows : height, past:])
        return Problem(H, watched, partial(_plans, period, periods, height, watched), scaler)

    def _decoder(self, problem: Problem) -> Stages | WholeFrames:
        return (Stages if self._method.automatic else WholeFrames)(problem, self._method)

    def _decode_easy(self, ring: Samples, decided: Bits, received: int) -> bool:
        start = self.final % len(ring)
        if start + self.delay <= len(ring):
            done = self._easy(ring[start : start + received - self.final], decided[start:])
        else:
            if self._wrapped is None or self._wrapped.dtype != ring.dtype:
                self._wrapped = np.empty(self.delay, ring.dtype)
            np.concatenate([ring[start:], ring[: start + self.delay - len(ring)]], out=self._wrapped)
            done = self._easy(checks.read_only(self._wrapped), self._bits)
            _write(decided, self.final, self._bits[:done])
        self.final += done
        return done > 0

    def _decode_hard(self, decoder: Stages | WholeFrames, ring: Samples, decided: Bits, count: int) -> None:
        """Decode one block as a frame of LLRs, and decide `count` of its bits."""
        problem, past, hard = decoder.problem, self.history, ring.dtype == np.uint8
        places = np.arange(self.final - past, self.final - past + problem.H.shape[1])
        llr = (
            1 - 2 * ring.take(places % len(ring)).astype(np.float32)
            if hard
            else ring.take(places % len(ring))
        )
        if self.final >= self._doubt:
            llr[:past] = np.where(
                decided.take(places[:past] % len(ring)) & (places[:past] >= 0), -np.inf, np.inf
            )
        given = Inputs(checks.read_only(llr[None]), NO_SYNDROMES, hard)
        out = Outputs.empty(1, len(llr), len(self._names))
        decoder.run(Call(given, out, np.zeros(1), Cancel()), [_FIRST], 1)
        self._stats += out.stats[0]
        self._stats[self._names.index("windows")] += 1
        bits = out.bits[0]
        self._report(problem.failed_checks(bits, given.syndromes[0]), count, len(llr) - past)
        _write(decided, self.final, bits[past : past + count])
        native.set_past(self._values, bits[count : count + past])
        self.final += count

    def _report(self, failed: Counts, count: int, size: int) -> None:
        """Note the stretches that failed checks touch, and whether the next block can rely on its past."""
        past, columns, last = self.history, self._period.columns, count == size
        if self.final < self._doubt:
            self.damaged.append((max(self.final - past, 0), self.final + min(past, count)))
        trusted, stop = True, self.final + size
        for start in (np.unique(failed // self._period.rows) * columns).tolist():
            if last or start < count + past:
                first = max(self.final + start - past, 0)
                self.damaged.append((min(first, stop - 1), min(self.final + start + columns, stop)))
                trusted &= start < count - past
        if not trusted:
            self._doubt = self.final + count + past


def _write(ring: Bits, position: int, bits: Bits) -> None:
    head = ring[position % len(ring) :][: len(bits)]
    head[:], ring[: len(bits) - len(head)] = bits[: len(head)], bits[len(head) :]
