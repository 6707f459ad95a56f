"""The sliding-window integer-programming decoder."""

from collections.abc import Callable
from functools import cached_property

from numpy.typing import ArrayLike

from fastdecode import checks
from fastdecode.codes.band import band_of
from fastdecode.codes.code import Code
from fastdecode.codes.convolutional import ConvolutionalCode
from fastdecode.decoders.base import Decoder
from fastdecode.decoders.batches import Cancel, Inputs, Outputs
from fastdecode.decoders.engine import Engine
from fastdecode.decoders.result import Result
from fastdecode.decoders.window.engine import STATS, WindowEngine
from fastdecode.decoders.window.recovery import RecoveringEngine, with_recovery
from fastdecode.decoders.window.settings import footprint_for, settings_for
from fastdecode.decoders.window.stretches import slide_on_threads, stretch_tops
from fastdecode_native.arrays import Samples
from fastdecode_native.proof.slider import borrowed_workspace
from fastdecode_native.proof.source import satisfies, source_of, word_cost


class WindowDecoder(Decoder):
    """Solves each window as an integer program, commits the bits that leave it, and slides on.

    This is Algorithm 2 of Kabakulak, Taşkın and Pusane, "Optimization-Based Decoding Algorithms for
    LDPC Convolutional Codes in Communication Systems". The defaults are their ABFW.

    It has the methods of every `Decoder`. `stats` counts `windows`, those that were `proven`,
    `solver_calls`, `step_backs`, and with `recover` also `recoveries`.

    Args:
        code: The `Code` to decode.
        window: The window's height in rows, at most 8192. By default it is the paper's large one: 1.5
            times the height of the matrix's band, plus 1.
        step: How far the window moves, in rows. The default is 1.
        model: How SCIP's models are kept: "complete", "finite" (the default) or "repeating".
        binary: Which bits of a window are binary: "all" (the default), or "some", those that leave.
        time_limit: Seconds for a hard window. By default only `effort` limits it.
        shortcuts: By default, kernels prove nearly all windows. With False, every window goes to SCIP.
        effort: A factor on the budget of work for hard windows, 1 by default. It may be `math.inf`.
        threads: The threads that share a batch or a single frame, 1 by default.
        progress: A function that is called with `(bits done, n)` now and then. None by default.
        step_back: The rows for which a commit stays open, in case a later window has no solution. By
            default it is the window's height, at most 1024. The paper has 0.
        recover: Whether a frame finds its way back after a wrong commit, as a stream does. The default,
            False, is the paper's decoder. With True, a single frame runs on one thread.

    Raises:
        ValueError: An option is out of range.
        TypeError: An option has the wrong type.

    Example:
        >>> code = fd.ConvolutionalCode.random(3, 6, rows=30).terminated(600)
        >>> result = fd.WindowDecoder(code).decode_bits([bit % 100 == 0 for bit in range(600)])
        >>> result.valid, result.cost, result.stats["proven"] == result.stats["windows"]
        (True, 6.0, True)
    """

    _stats: tuple[str, ...] = STATS
    _frames_per_task = 16
    _revision = 3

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
        recover: bool = False,
    ) -> None:
        super().__init__(code, threads)
        self._band = band_of(code)
        self._settings = settings_for(
            self._band, window, step, model, binary, time_limit, shortcuts, effort, step_back
        )
        self._footprint = footprint_for(self._band, self._settings.plan)
        self.recover = checks.flag("recover", recover)
        if self.recover:
            self._settings, self._footprint = with_recovery(self._band, self._settings)
            self._stats = (*STATS, "recoveries")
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
            return RecoveringEngine(band, *with_recovery(band, settings))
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
        band, settings, kind = self._band, self._settings, RecoveringEngine if self.recover else WindowEngine
        shared = threads > 1 and self.shortcuts and not self.recover
        shared = shared and len(stretch_tops(band, settings.plan, threads)) > 1
        for frame, bits in enumerate(out.bits):
            source = source_of(given.frames[frame], given.syndromes[frame])
            with borrowed_workspace(self._footprint) as workspace:
                engine = kind(band, settings, self._footprint, cancel.check, workspace)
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
