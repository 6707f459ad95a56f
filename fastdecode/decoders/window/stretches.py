"""One frame on several threads, with the very result of one thread.

Each thread decodes a stretch of windows as if the windows before it had committed a guessed word. The
stretches are then joined in order. One counts only if the commits before it did come out as guessed;
any other is decoded again. So the guess, which knows the whole frame, affects nothing but the speed.
"""

import math
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait

import numpy as np

from fastdecode.codes.band import frontiers
from fastdecode.decoders.batches import Cancel
from fastdecode.decoders.window.engine import WindowEngine
from fastdecode_native.arrays import Bits, Samples
from fastdecode_native.band import ENDLESS, Band
from fastdecode_native.proof.slider import borrowed_workspace
from fastdecode_native.proof.source import SampleRing
from fastdecode_native.proof.window import STRETCH, Plan

_STRETCHES_A_THREAD = 8


def stretch_tops(band: Band, plan: Plan, threads: int) -> list[int]:
    """The first rows of the stretches. Each is longer than a window and its step back."""
    rows, end = STRETCH * plan.step, band.height - plan.window
    least = (plan.window + plan.back) // rows + 1
    return list(range(0, max(end, 1), rows * max(end // (_STRETCHES_A_THREAD * threads * rows), least)))


def _hardest_first(band: Band, plan: Plan, tops: list[int], samples: Samples, guess: Bits) -> list[int]:
    """The stretches by their noisiest window. One that holds hard windows must not be the last to begin."""
    flips = np.flatnonzero(guess != (samples if samples.dtype == np.uint8 else samples < 0))
    starts = frontiers(band, np.array([*tops, plan.window]))
    crowds = np.zeros(len(tops), np.int64)
    in_window = flips.searchsorted(flips + starts[-1]) - np.arange(len(flips))
    np.maximum.at(crowds, starts[:-1].searchsorted(flips, "right") - 1, in_window)
    return np.argsort(-crowds, kind="stable").tolist()


def slide_on_threads(
    engine: WindowEngine,
    source: SampleRing,
    guess: Bits,
    decided: Bits,
    threads: int,
    progress: Callable[[int, int], object] | None,
) -> None:
    """Take a new engine through a whole frame."""
    band, settings, footprint = engine.slider.band, engine.settings, engine.footprint
    tops = stretch_tops(band, settings.plan, threads)
    stops, cancels = [*tops[1:], ENDLESS], [Cancel() for _ in tops]
    futures: dict[int, Future[WindowEngine]] = {}

    def decode(stretch: int) -> WindowEngine:
        with borrowed_workspace(footprint) as workspace:
            helper = WindowEngine(band, settings, footprint, cancels[stretch].check, workspace)
            helper.slider.start_at(tops[stretch], guess)
            helper.slide(source, decided, band.width, stops[stretch])
        return helper

    def result(stretch: int) -> WindowEngine:
        """If no thread has begun it, this one does. Otherwise it takes other stretches while it waits.

        Those rest on a guess that may be wrong, so it takes none where nothing limits their work.
        """
        others = list(futures) if settings.plan.full_budget < math.inf else []
        for other in stretch, *others:
            future = futures[other]
            if not (futures[stretch].done() or future.done()) and future.cancel():
                helper, futures[other] = decode(other), Future()
                futures[other].set_result(helper)
        return futures[stretch].result()

    with ThreadPoolExecutor(min(threads, len(tops)) - 1) as pool:
        try:
            for stretch in _hardest_first(band, settings.plan, tops, source.samples, guess):
                futures[stretch] = pool.submit(decode, stretch)
            for stretch, stop in enumerate(stops):
                if not (engine.slider.follows(guess) and engine.take_over(result(stretch))):
                    cancels[stretch].requested = True
                    if not futures[stretch].cancel():
                        wait([futures[stretch]])  # it writes to the same bits
                    engine.slide(source, decided, band.width, stop, progress)
                elif progress:
                    progress(engine.slider.final, band.width)
        finally:
            for cancel in cancels:
                cancel.requested = True
            pool.shutdown(cancel_futures=True)
