"""Error rates by Monte Carlo simulation."""

import contextlib
import functools
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, TypeAlias

from fastdecode import checks
from fastdecode.channels import Channel
from fastdecode.codes.code import Code
from fastdecode.decoders.base import Decoder, checked_code
from fastdecode.files import FilePath, as_path
from fastdecode.simulation import arguments
from fastdecode.simulation.frames import checked_seed
from fastdecode.simulation.job import Job, Task
from fastdecode.simulation.point import Point
from fastdecode.simulation.pools import SECONDS_TO_WAIT, Answer, Borrowed, Inline, Pool, PoolLost
from fastdecode.simulation.processes import Processes
from fastdecode.simulation.protocol import DecoderFunction, SyndromeDecoderFunction
from fastdecode.simulation.resuming import resume
from fastdecode.simulation.store import StoredTally, Writer, histories, read
from fastdecode.simulation.track import Track

MOST_WORKERS = 4096

_SECONDS_BETWEEN_SAVES = 1, 30
"""The least and the most; between them, a hundredth of the time run, which keeps the store small."""

Progress = Callable[[list[Point]], object]
AnyDecoder: TypeAlias = str | Decoder | DecoderFunction | SyndromeDecoderFunction


def simulate(
    code: Code,
    decoders: AnyDecoder | Iterable[AnyDecoder] | Mapping[str, AnyDecoder],
    channels: Channel | Iterable[Channel],
    *,
    min_errors: int | None = 100,
    max_frames: int | None = 100_000,
    seed: int = 0,
    workers: int | None = None,
    executor: Any = None,
    store: FilePath | None = None,
    progress: Progress | None = None,
    encode: bool = True,
) -> list[Point]:
    """Measure error rates: send random codewords through channels, and count what each decoder gets wrong.

    All decoders see the same frames. The counts depend on `seed`, and not on workers, scheduling or
    resuming. An exception that ends a run has the points so far as its attribute `points`.

    Args:
        code: The `Code` to send.
        decoders: A name, a `Decoder`, or a function from a batch of LLRs to bits; or a list of them, or a
            dict of them by label.
        channels: One or a list. A channel is any object with `transmit(codewords, rng)` and `llr(output)`.
        min_errors: A point stops at this frame error, 100 by default. None means no limit.
        max_frames: A point also stops at this many frames, 100,000 by default. None means no limit.
        seed: It fixes the messages and the noise, and is 0 by default.
        workers: The number of processes on this machine; by default the work is done in this one. With
            `executor`, it says how many tasks that can run at once.
        executor: A `concurrent.futures` executor or a Dask client to do the work; by default none.
        store: A file that counts are appended to, and that a later call resumes from; by default none.
        progress: A function that gets the points so far, a few times a second; by default none.
        encode: True by default. False sends random words and gives the decoder their syndromes, which
            needs neither the encoder nor the rank of the matrix, and measures no message BER.

    Returns:
        A `Point` for each decoder on each channel, decoder by decoder.

    Raises:
        TypeError: A decoder or a channel is not one.
        ValueError: An argument is out of range, a decoder is for another code, or the store is damaged.
        OSError: The store cannot be written, or another run is writing to it.

    Example:
        >>> code = fd.Code([[1, 1, 0], [0, 1, 1]])
        >>> points = fd.simulate(code, "gallager-a", [fd.BSC(0.1), fd.BSC(0.2)], min_errors=20)
        >>> [point.frame_errors for point in points], points[0].fer < points[1].fer
        ([20, 20], True)
    """
    checked_code(code)
    goal, encode = arguments.checked_goal(min_errors, max_frames), checks.flag("encode", encode)
    seed = checked_seed(seed)
    workers = None if workers is None else checks.integer("workers", workers, 1, MOST_WORKERS)
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise TypeError(f"executor must be an Executor or a Dask Client, got {type(executor).__name__}")
    if progress is not None and not callable(progress):
        raise TypeError(f"progress must be callable, got {type(progress).__name__}")
    listed = arguments.checked_channels(channels)
    labels, built = arguments.checked_decoders(code, decoders, encode)
    job = Job(code, built, listed, seed, encode)
    settings = arguments.settings_of(job, stored=store is not None)

    rows = [
        [Track(label, own, job, decoder, channel, goal, store is not None) for channel, own in enumerate(row)]
        for decoder, (label, row) in enumerate(zip(labels, settings, strict=True))
    ]
    tracks = [track for row in rows for track in row]

    with contextlib.ExitStack() as stack:
        writer = None if store is None else stack.enter_context(Writer(as_path("store", store)))
        stored = histories(read(writer.path)) if writer else []
        stack.enter_context(_keeping_results(tracks, writer))
        pool = functools.cache(lambda: stack.enter_context(contextlib.closing(_pool(job, workers, executor))))
        if writer and (outdated := resume(job, rows, stored, pool)):
            warnings.warn(
                f"the store has runs of {', '.join(outdated)} with another version of the decoder or the "
                "channel, whose code or answers differ; they are kept, but the counts start afresh",
                stacklevel=2,
            )
        if not all(track.done for track in tracks):
            try:
                _drive(tracks, pool(), writer, progress)
            finally:
                _save(tracks, writer)
    points = [track.point() for track in tracks]
    if progress:
        progress(points)
    return points


def _drive(tracks: list[Track], pool: Pool, writer: Writer | None, progress: Progress | None) -> None:
    """Keep the pool busy. Points take turns, so a curve that is stopped early has all of them."""
    running: dict[Answer, Task] = {}
    by_indices = {track.indices: track for track in tracks}
    started = saved = reported = time.monotonic()
    least, most = _SECONDS_BETWEEN_SAVES
    try:
        while not all(track.done for track in tracks):
            while len(running) < pool.width() and (ready := [track for track in tracks if track.has_task]):
                task = min(ready, key=lambda track: (track.running, track.seconds)).take()
                running[pool.submit(task)] = task
            pool.collect(
                running, lambda task, report: by_indices[task.decoder, task.channel].give(task, report)
            )
            now = time.monotonic()
            if now - saved >= min(max(least, (now - started) / 100), most):
                _save(tracks, writer)
                saved = now
            if progress and now - reported >= SECONDS_TO_WAIT:
                progress([track.point() for track in tracks])
                reported = now
    finally:
        for future in running:
            future.cancel()


@contextlib.contextmanager
def _keeping_results(tracks: list[Track], writer: Writer | None) -> Iterator[None]:
    """Whatever ends a run early carries the points so far, and says where they are."""
    try:
        yield
    except BaseException as error:
        points = [track.point() for track in tracks]
        frames = sum(point.frames for point in points)
        vars(error).setdefault("points", points)
        if not frames:
            where = "no frame had been counted"
        elif writer and all(track.tally is track.saved for track in tracks):
            where = f"the {frames} frames counted are in {writer.path}, and the same call resumes from them"
        else:
            where = f"the {frames} frames counted are in this exception's attribute `points`"
        if isinstance(error, PoolLost):
            error.args = (f"{error}; {where}",)
        elif frames:
            error.add_note(f"The simulation stopped; {where}.")
        raise


def _save(tracks: list[Track], writer: Writer | None) -> None:
    changed = [track for track in tracks if track.tally is not track.saved]
    if writer:
        writer.append(StoredTally(track.label, track.settings, track.tally) for track in changed)
    for track in changed:
        track.saved = track.tally


def _pool(job: Job, workers: int | None, executor: Any) -> Pool:
    if executor is None:
        return Processes(job, workers) if workers and workers > 1 else Inline(job)
    if "distributed" in sys.modules and isinstance(executor, sys.modules["distributed"].Client):
        from fastdecode.simulation.dask_pool import DaskPool

        return DaskPool(job, executor, workers)
    return Borrowed(job, executor, workers)
