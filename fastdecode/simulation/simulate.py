"""Error rates by Monte Carlo simulation."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import FIRST_COMPLETED, wait
from typing import Any

from fastdecode import checks
from fastdecode.channels import Channel
from fastdecode.codes.code import Code
from fastdecode.decoders.base import Decoder
from fastdecode.decoders.registry import make_decoder
from fastdecode.files import FilePath, as_path
from fastdecode.simulation import settings
from fastdecode.simulation.job import Job, Task
from fastdecode.simulation.point import Point
from fastdecode.simulation.pools import Answer, Borrowed, Inline, Pool
from fastdecode.simulation.processes import Processes
from fastdecode.simulation.store import Record, Writer, read
from fastdecode.simulation.tally import Goal, Tally
from fastdecode.simulation.track import Track

MOST_WORKERS = 4096

_SECONDS_BETWEEN_REPORTS = 0.2
_SECONDS_BETWEEN_SAVES = 1, 30
"""The least and the most; between them, a hundredth of the time run, which keeps the store small."""

Progress = Callable[[list[Point]], object]


def simulate(
    code: Code,
    decoders: str | Decoder | Iterable[str | Decoder] | Mapping[str, str | Decoder],
    channels: Channel | Iterable[Channel],
    *,
    min_errors: int | None = 100,
    max_frames: int | None = 100_000,
    seed: int = 0,
    workers: int | None = None,
    executor: Any = None,
    store: FilePath | None = None,
    progress: Progress | None = None,
) -> list[Point]:
    """Send random codewords, and return a `Point` for each decoder on each channel, decoder by decoder.

    `decoders` are names or objects, or a dict of them by label; all see the same frames. A point stops
    at frame error `min_errors` or at frame `max_frames`; None lifts either limit. Its counts depend on
    `seed` alone, and not on workers, scheduling or resuming.

    `workers` is the number of processes on this machine. `executor` is a `concurrent.futures` executor
    or a Dask client to use instead, and `workers` then says how many tasks it can run at once. `store`
    is a file that results are appended to, and that a later call resumes from. `progress` is called
    with the points so far, a few times a second.
    """
    checks.instance("code", code, Code, "use Code(H), or chain.terminated(n)")
    goal = _goal(min_errors, max_frames)
    seed = checks.integer("seed", seed, 0, 2**128)
    workers = None if workers is None else checks.integer("workers", workers, 1, MOST_WORKERS)
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise TypeError(f"executor must be an Executor or a Dask Client, got {type(executor).__name__}")
    if progress is not None and not callable(progress):
        raise TypeError(f"progress must be callable, got {type(progress).__name__}")
    channels, labelled = _channels(channels), _labelled(code, decoders)
    job = Job(code, [decoder for _, decoder in labelled], seed)

    with contextlib.ExitStack() as stack:
        writer = None if store is None else stack.enter_context(Writer(as_path("store", store)))
        tracks = _tracks(job, [label for label, _ in labelled], channels, goal, writer)
        if not all(track.done for track in tracks):
            pool = stack.enter_context(contextlib.closing(_pool(job, workers, executor)))
            stack.callback(_save, tracks, writer)
            _drive(tracks, pool, writer, progress)
    points = [track.point() for track in tracks]
    if progress:
        progress(points)
    return points


def _drive(tracks: list[Track], pool: Pool, writer: Writer | None, progress: Progress | None) -> None:
    """Keep the pool busy. Points take turns, so a curve that is stopped early has all of them."""
    running: dict[Answer, tuple[Track, Task]] = {}
    started = saved = reported = time.monotonic()
    least, most = _SECONDS_BETWEEN_SAVES
    try:
        while not all(track.done for track in tracks):
            while len(running) < pool.width() and (ready := [track for track in tracks if track.has_task]):
                track = min(ready, key=lambda track: (track.running, track.seconds))
                task = track.take()
                running[pool.submit(task)] = track, task
            for future in wait(running, _SECONDS_BETWEEN_REPORTS, FIRST_COMPLETED).done:
                (track, task), answer = running.pop(future), future.result()
                if answer is None:
                    running[pool.submit(task, with_job=True)] = track, task
                else:
                    track.give(task, answer)
            now = time.monotonic()
            if now - saved >= min(max(least, (now - started) / 100), most):
                _save(tracks, writer)
                saved = now
            if progress and now - reported >= _SECONDS_BETWEEN_REPORTS:
                progress([track.point() for track in tracks])
                reported = now
    finally:
        for future in running:
            future.cancel()


def _save(tracks: list[Track], writer: Writer | None) -> None:
    changed = [track for track in tracks if track.tally is not track.saved]
    if writer:
        writer.append(Record(track.label, track.settings, track.tally) for track in changed)
    for track in changed:
        track.saved = track.tally


def _tracks(
    job: Job, labels: list[str], channels: list[Channel], goal: Goal, writer: Writer | None
) -> list[Track]:
    """Each starts from the longest stored tally that does not go past its goal."""
    digest = settings.digest(job.code)
    stored = [record for record in read(writer.path) if not goal.passed(record.tally)] if writer else []
    stored.sort(key=lambda record: -record.tally.frames)
    by_channel = {channel: [r for r in stored if r.settings.channel == channel] for channel in channels}
    tracks = []
    for index, (label, decoder) in enumerate(zip(labels, job.decoders, strict=True)):
        kind = settings.class_name(decoder), settings.options_of(decoder), getattr(decoder, "_revision", 1)
        defaults = settings.defaults_of(decoder)
        for channel in channels:
            own = settings.Settings(digest, job.code.n, job.code.k, *kind, channel, job.seed)
            earlier = (
                record.tally for record in by_channel[channel] if own.continues(record.settings, defaults)
            )
            tracks.append(Track(label, own, index, goal, next(earlier, Tally())))
    return tracks


def _pool(job: Job, workers: int | None, executor: Any) -> Pool:
    if executor is None:
        return Processes(job, workers) if workers and workers > 1 else Inline(job)
    if "distributed" in sys.modules and isinstance(executor, sys.modules["distributed"].Client):
        from fastdecode.simulation.dask_pool import DaskPool

        return DaskPool(job, executor, workers)
    return Borrowed(job, executor, workers)


def _goal(min_errors: int | None, max_frames: int | None) -> Goal:
    if min_errors is None and max_frames is None:
        raise ValueError("min_errors and max_frames must not both be None, or the run would never end")
    limits = {"min_errors": min_errors, "max_frames": max_frames}
    whole = {name: int(v) if isinstance(v, float) and v.is_integer() else v for name, v in limits.items()}
    return Goal(
        *(checks.LARGEST_COUNT if v is None else checks.integer(name, v, 1) for name, v in whole.items())
    )


def _channels(channels: Any) -> list[Channel]:
    listed = _listed("channels", channels)
    for channel in listed:
        if type(channel) not in settings.CHANNELS.values():
            raise TypeError(f"channels must be BSC, BEC or AWGN objects, such as BSC(0.05), got {channel!r}")
    return listed


def _labelled(code: Code, decoders: Any) -> list[tuple[str, Decoder]]:
    listed = _listed("decoders", decoders.values() if isinstance(decoders, Mapping) else decoders)
    built = [make_decoder(decoder, code) if isinstance(decoder, str) else decoder for decoder in listed]
    for decoder in built:
        if not isinstance(decoder, Decoder):
            raise TypeError(f"decoders must be names or fastdecode decoders, got {decoder!r}")
        other = decoder.code
        if other is not code and settings.digest(other) != settings.digest(code):
            raise ValueError(f"decoders must be built for the simulated {code}, got one for another {other}")
    if isinstance(decoders, Mapping):
        labels = [checks.instance("each label", label, str) for label in decoders]
    else:
        labels = [decoder if isinstance(decoder, str) else settings.label_of(decoder) for decoder in listed]
    return list(zip(labels, built, strict=True))


def _listed(name: str, value: Any) -> list[Any]:
    listed = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    if not listed:
        raise ValueError(f"{name} must list at least one, got none")
    return listed
