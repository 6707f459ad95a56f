"""A stream with a window of its own."""

import numpy as np

from fastdecode import checks
from fastdecode.codes.convolutional import ConvolutionalCode
from fastdecode.decoders.base import NO_SYNDROMES, Cancel
from fastdecode.decoders.engine import Ending, Engine
from fastdecode.decoders.propagation.method import Method
from fastdecode.decoders.propagation.sliding import NO_SOFT, Results, Slider, SlidingWindow
from fastdecode_native.arrays import Bits, Samples
from fastdecode_native.band import ENDLESS
from fastdecode_native.propagation import window as native


class SlidingEngine(Engine):
    """The frame decoder's window on one endless frame."""

    history = 0

    def __init__(self, chain: ConvolutionalCode, method: Method, window: int) -> None:
        super().__init__()
        self._chain, self._names, self._cancel = chain, method.stats(windows=True), Cancel()
        self._window = SlidingWindow(chain, method, window)
        self._slider = Slider(self._window, self._window.windows.plans.choose(1))
        self._slider.take(0, 1, more=False)
        self._slider.end_at(ENDLESS, ENDLESS)
        self._stats = np.zeros((1, len(self._names)), np.int64)
        self._job: native.Job | None = None
        self._ring: Samples | None = None
        geometry, block = self._slider.geometry, self._slider.block
        tops = np.arange(0, geometry.period_rows, np.gcd(geometry.step, geometry.period_rows))
        self.delay = int(
            (geometry.gate[tops + geometry.window] - (geometry.final[tops] - geometry.lead) * block).max()
        )

    @property
    def stats(self) -> dict[str, int]:
        return dict(zip(self._names, self._stats[0].tolist(), strict=True))

    def advance(self, samples: Samples, decided: Bits, received: int, ending: Ending) -> None:
        slider = self._slider
        if self._job is None or samples is not self._ring:
            results = Results(decided[None], NO_SOFT, np.zeros(1), np.zeros(1, np.bool_), self._stats)
            rings = checks.read_only(samples[None]), NO_SYNDROMES
            self._job, self._ring = slider.job(*rings, results, self._window.scaling, reports=True), samples
        slider.counts[native.RECEIVED] = received
        if ending != "open":
            slider.end_at(self._height(received, ending), received)
        while slider.run(self._job, self._cancel):
            self.damaged.append((slider.counts[native.DAMAGE_START], slider.counts[native.DAMAGE_STOP]))
        self.final = int(slider.counts[native.FINAL])

    def _height(self, received: int, ending: Ending) -> int:
        """A terminated stream has every check of its bits; any other, those that lie within them."""
        chain, geometry = self._chain, self._slider.geometry
        periods, rest = divmod(received, chain.columns)
        if ending == "terminated":
            return (periods + chain.memory) * chain.rows
        within = int(geometry.gate[1 : geometry.period_rows + 1].searchsorted(rest, "right"))
        return periods * chain.rows + within * self._slider.block
