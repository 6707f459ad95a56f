"""Message passing in a sliding window over a periodic code, for frames and for streams."""

from functools import cached_property
from typing import Any

import numpy as np

from fastdecode import checks
from fastdecode.codes.band import band_of, ended
from fastdecode.codes.convolutional import ConvolutionalCode
from fastdecode.decoders.base import Cancel
from fastdecode.decoders.engine import Ending, Engine
from fastdecode.decoders.propagation import layout
from fastdecode.decoders.propagation.propagator import Method, Propagator, failed_checks
from fastdecode_native.arrays import Bits, Counts, Samples, Singles
from fastdecode_native.propagation import sliding as native
from fastdecode_native.propagation.layered import Batch
from fastdecode_native.propagation.tile import Graph, certain_value
from fastdecode_native.vector import WIDTH

LOOKAHEAD = 6
"""A window commits all but this many memories' worth of periods, and at least one period."""
MOST_WINDOW_BITS = 2**26

_NO_SOFT = np.empty(0, np.float32)


class Windows:
    """The geometry of a chain's windows, with their graphs. Threads can share it."""

    def __init__(self, chain: ConvolutionalCode, method: Method, window: int | None) -> None:
        self.method, self.band, self.period = method, band_of(chain), layout.period_of(chain)
        rows, columns, memory = self.period.rows, self.period.columns, self.period.memory
        if window is None:
            self.periods = -(-2 * LOOKAHEAD * max(memory, 1) // WIDTH) * WIDTH
        else:
            most = max(MOST_WINDOW_BITS // columns, WIDTH) * rows
            self.periods = max(-(-checks.integer("window", window, 1, most) // rows), memory + 1)
        stepped = max(self.periods - LOOKAHEAD * memory, 1)
        self.past, self.size, self.step = memory * columns, self.periods * columns, stepped * columns
        # The checks of the leaving bits must hold, and half of the rest: the last bits are too weak.
        graph = self._graph(self.periods)._replace(watched=(stepped + memory + self.periods) * rows // 2)
        self.sliding = Propagator(graph, method)
        self.matrix = self.period.repeated(self.periods + memory)
        """It is high enough for the last window, which has the checks beyond a terminated end."""
        self.scaling = method.scaling(self.matrix[memory * rows : graph.height, self.past :], graph.cap)
        self.repairer = method.repairer(self.matrix, graph)

    @cached_property
    def last(self) -> Propagator:
        return Propagator(self._graph(self.periods + self.period.memory), self.method)

    def _graph(self, periods: int) -> Graph:
        return layout.graph_of(self.period, periods, self.method.dtype, shared=False)._replace(lead=0)


class SlidingEngine(Engine):
    """Decodes window after window. One that fails is reported, and passes nothing on as certain."""

    history = 0

    def __init__(self, windows: Windows, cancel: Cancel | None = None, soft: Singles = _NO_SOFT) -> None:
        super().__init__()
        self._windows, self._cancel, self._soft = windows, cancel or Cancel(), soft
        self.delay = windows.size
        dtype = windows.method.dtype
        # Beyond the window the values are known zeros, as the checks of a terminated end need.
        self._values = np.full(windows.matrix.shape[1], certain_value(dtype), dtype)
        self._beliefs = np.zeros_like(self._values)
        self._counts = np.zeros(2 + len(windows.method.repair_stats), np.int64)
        self._totals = np.zeros(2)
        self._window = self._view(windows.past + windows.size)
        self._wrapped: Samples | None = None
        self._bits = np.empty(windows.size, np.uint8)
        self._doubt = 0
        """Windows that start before this position have a past that left a failed window."""

    @property
    def stats(self) -> dict[str, int]:
        names = "iterations", "windows", *self._windows.method.repair_stats
        return dict(zip(names, self._counts.tolist(), strict=True))

    @property
    def cost(self) -> float:
        return float(self._totals[native.COST])

    def advance(self, samples: Samples, decided: Bits, received: int, ending: Ending) -> None:
        windows = self._windows
        while received - self.final >= windows.size:
            self._cancel.check()
            start = self.final % len(samples)
            ahead = samples[start : start + received - self.final]
            if self.final >= self._doubt and (done := self._slide(ahead, decided[start:])):
                self.final += done
            else:
                self._one_window(samples, decided, windows.size, None)
        if ending != "open":
            rest = received - self.final
            self._one_window(samples, decided, rest, ended(windows.band, rest, ending == "terminated").height)

    def _view(self, length: int) -> native.Window:
        outcome = np.zeros(1, np.bool_), np.zeros((1, 1), np.int64)
        batch = Batch(self._values[:length].reshape(1, -1), self._beliefs[:length].reshape(1, -1), *outcome)
        return native.Window(batch, self._windows.past, self._counts, self._totals)

    def _slide(self, samples: Samples, bits: Bits) -> int:
        windows, soft = self._windows, self._soft[self.final :]
        graph, tile = windows.sliding.graph, windows.sliding.take()
        limits = windows.method.iterations, windows.step
        done = native.slide(graph, tile, self._window, windows.scaling, *limits, samples, bits, soft)
        windows.sliding.give_back(tile)
        return done

    def _one_window(self, ring: Samples, decided: Bits, size: int, last_height: int | None) -> None:
        """The general step: for a window that is hard, wraps round the ring, or is the last."""
        windows, start = self._windows, self.final % len(ring)
        samples = self._gather(ring, start, size)
        window, propagator, graph, count = self._window, windows.sliding, windows.sliding.graph, windows.step
        if last_height is not None:
            window, propagator, count = self._view(len(self._values)), windows.last, size
            graph = propagator.graph._replace(height=last_height, watched=last_height)
            self._values[windows.past + size :] = certain_value(self._values.dtype)
            self._beliefs[:] = 0
        native.enter(window, windows.scaling, samples)
        propagator.run(window.batch, self._cancel, graph)
        solved = window.batch.valid[0] or (
            windows.repairer is not None
            and windows.repairer.repair(
                self._values, self._beliefs, graph.height, graph.watched, self._counts[2:], self._cancel
            )
        )
        failed = (
            failed_checks(windows.matrix, self._values, self._beliefs, graph.watched) if not solved else None
        )
        trusted = self._report(failed, count, last_height is not None)
        native.commit(window, samples[:count], self._bits, self._soft[self.final :], trusted)
        head = decided[start : start + count]
        head[:], decided[: count - len(head)] = self._bits[: len(head)], self._bits[len(head) : count]
        self.final += count

    def _gather(self, ring: Samples, start: int, size: int) -> Samples:
        head = ring[start : start + size]
        if len(head) == size:
            return head
        if self._wrapped is None or self._wrapped.dtype != ring.dtype:
            self._wrapped = np.empty(self._windows.size, ring.dtype)
        return checks.read_only(np.concatenate([head, ring[: size - len(head)]], out=self._wrapped[:size]))

    def _report(self, failed: Counts | None, count: int, last: bool) -> bool:
        """Note the stretches that failed checks touch; say whether the next window can rely on its past."""
        windows, columns = self._windows, self._windows.period.columns
        starts: Any = [] if failed is None else (np.unique(failed // windows.period.rows) * columns).tolist()
        if self.final < self._doubt:
            self.damaged.append((max(self.final - windows.past, 0), self.final + min(windows.past, count)))
        trusted, stop = True, self.final + (count if last else windows.size)
        for start in starts:
            if last or start < count + windows.past:
                first = max(self.final + start - windows.past, 0)
                self.damaged.append((min(first, max(stop - 1, 0)), min(self.final + start + columns, stop)))
                trusted &= start < count - windows.past
        if not trusted:
            self._doubt = self.final + count + windows.past
        return trusted
