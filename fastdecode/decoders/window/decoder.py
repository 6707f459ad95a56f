"""The sliding-window integer-programming decoder."""

from collections.abc import Callable
from functools import cached_property

from numpy.typing import ArrayLike

from fastdecode import checks
from fastdecode.codes.band import band_of
from fastdecode.codes.code import Code
from fastdecode.codes.convolutional import ConvolutionalCode
from fastdecode.decoders.base import Cancel, Decoder, Inputs, Outputs
from fastdecode.decoders.engine import Engine
from fastdecode.decoders.result import Result
from fastdecode.decoders.window.engine import STATS, WindowEngine
from fastdecode.decoders.window.recovery import RecoveringEngine
from fastdecode.decoders.window.settings import footprint_for, settings_for
from fastdecode.decoders.window.stretches import slide_on_threads, stretch_tops
from fastdecode_native.arrays import Samples
from fastdecode_native.proof.slider import borrowed_workspace
from fastdecode_native.proof.source import satisfies, source_of, word_cost


class WindowDecoder(Decoder):
    """Solves each window as an integer program, commits the bits that leave it, and slides on.

    This is Algorithm 2 of Kabakulak, Taşkın and Pusane, "Optimization-Based Decoding Algorithms for
    LDPC Convolutional Codes in Communication Systems". The defaults are their ABFW.

    `window` and `step` count rows; the default window is the paper's large one. `binary` is "all"
    bits of a window, or just "some", those that leave. `model` is how SCIP's models are kept:
    "complete", "finite" or "repeating". With `shortcuts`, kernels prove the leaving bits of nearly
    all windows; without, every window goes to SCIP. `effort` scales the budget of work for hard
    windows, and `time_limit` adds a clock, in seconds a window. `progress(bits done, n)` is called
    now and then during a frame. `step_back` is the number of rows for which a commit stays open, in case
    a later window has no solution: by default a window's, at most 1024, and 0 in the paper.

    >>> code = ConvolutionalCode.random(3, 6, rows=30).terminated(600)
    >>> result = WindowDecoder(code).decode_bits([bit % 100 == 0 for bit in range(600)])
    >>> result.valid, result.cost, result.stats["proven"] == result.stats["windows"]
    (True, 6.0, True)
    """

    _stats = STATS
    _frames_per_task = 16
    _revision = 2

    def __init__(
        self,
        code: Code,
        window: int | None = None,
        step: int = 1,
        model: str = "finite",
        binary: str = "all",
        time_limit: float | None = None,
        shortcuts: bool = True,
        *,
        effort: float = 1.0,
        threads: int = 1,
        progress: Callable[[int, int], object] | None = None,
        step_back: int | None = None,
    ) -> None:
        super().__init__(code, threads)
        self._band = band_of(code)
        self._settings = settings_for(
            self._band, window, step, model, binary, time_limit, shortcuts, effort, step_back
        )
        self._footprint = footprint_for(self._band, self._settings.plan)
        if progress is not None and not callable(progress):
            raise TypeError(f"progress must be a function of (bits done, n) or None, got {progress!r}")
        self.window, self.step = self._settings.plan.window, self._settings.plan.step
        self.model, self.binary, self.shortcuts = model, binary, bool(shortcuts)
        self.time_limit = None if time_limit is None else float(time_limit)
        self.effort, self.progress = float(effort), progress
        self.step_back = None if step_back is None else self._settings.plan.back

    @classmethod
    def _engine(
        cls,
        chain: ConvolutionalCode,
        window: int | None = None,
        step: int = 1,
        model: str = "finite",
        binary: str = "all",
        time_limit: float | None = None,
        shortcuts: bool = True,
        effort: float = 1.0,
        recover: bool = True,
        step_back: int | None = None,
    ) -> Engine:
        band = band_of(chain)
        settings = settings_for(band, window, step, model, binary, time_limit, shortcuts, effort, step_back)
        if checks.flag("recover", recover):
            return RecoveringEngine(band, settings)
        return WindowEngine(band, settings, footprint_for(band, settings.plan))

    @cached_property
    def _guesser(self) -> Decoder:
        from fastdecode.decoders.propagation.decoders import MinSumDecoder  # only threads need it

        return MinSumDecoder(self.code)

    def _run(self, samples: Samples, syndrome: ArrayLike | None, hard: bool = False) -> Result:
        """A batch gives each thread whole frames, while a single frame is shared among them."""
        if samples.size != self.code.n:
            return super()._run(samples, syndrome, hard)
        out = self._outputs(1)
        self._decode(self._inputs(samples, syndrome, hard), out, Cancel(), self.threads)
        return self._result(out, samples.shape[:-1])

    def _decode(self, given: Inputs, out: Outputs, cancel: Cancel, threads: int = 1) -> None:
        band, settings = self._band, self._settings
        shared = threads > 1 and self.shortcuts and len(stretch_tops(band, settings.plan, threads)) > 1
        for frame, bits in enumerate(out.bits):
            source = source_of(given.frames[frame], given.syndromes[frame])
            with borrowed_workspace(self._footprint) as workspace:
                engine = WindowEngine(band, settings, self._footprint, cancel.check, workspace)
                if shared:
                    guess = self._guesser._outputs(1)
                    self._guesser._decode(given, guess, cancel)
                    slide_on_threads(engine, source, guess.bits[0], bits, threads, self.progress)
                else:
                    engine.slide(source, bits, band.width, progress=self.progress)
            out.valid[frame], out.cost[frame] = satisfies(band, source, bits), word_cost(source, bits)
            out.stats[frame] = list(engine.stats.values())
            if out.valid[frame] and engine.slider.counts == (1, 1):  # one window held the whole frame
                out.optimal[frame], out.lower_bound[frame] = True, out.cost[frame]
