"""Which stored counts a run continues: those with its settings, on whose witnesses it answers as before."""

import enum
from collections import defaultdict
from collections.abc import Callable

from fastdecode import checks
from fastdecode.simulation.job import Job, Task
from fastdecode.simulation.pools import Pool
from fastdecode.simulation.settings import Settings
from fastdecode.simulation.store import History
from fastdecode.simulation.tally import Tally
from fastdecode.simulation.track import Track
from fastdecode.simulation.witness import FIRST_FRAMES, MOST_WITNESSES, is_random

_SECONDS_TO_RECOUNT = 10
"""A line without witnesses is counted again if it took no longer. A run saves its first after a second."""


class Replay(enum.Enum):
    SAME = enum.auto()
    OTHER_CHANNEL = enum.auto()
    OTHER_DECODER = enum.auto()


def resume(job: Job, rows: list[list[Track]], stored: list[History], pool: Callable[[], Pool]) -> list[str]:
    """Give stored counts to the tracks, which come in a row for each decoder.

    Returns the labels of those that start afresh although the store has another version of them.
    """
    outdated, versions = [], {(h.label, h.settings.without_versions().key()) for h in stored}
    for index, row in enumerate(rows):
        own = row[0].settings
        kin = [history for history in stored if _but_channel(history.settings) == _but_channel(own)]
        twins = [i for i in range(index) if _but_channel(rows[i][0].settings) == _but_channel(own)]
        others = [i for i in twins if own.fingerprint and job.decoders[i] is not job.decoders[index]]
        variant, found = _recognise(row, kin, {rows[i][0].settings.variant for i in others}, pool)
        for track in row:
            if track not in found and (track.label, track.settings.without_versions().key()) in versions:
                outdated.append(track.label)
            track.resume(variant, found.get(track, []))
    return list(dict.fromkeys(outdated))


def _but_channel(settings: Settings) -> dict[str, object]:
    return vars(settings) | {"channel": None, "variant": None}


def _recognise(
    row: list[Track], kin: list[History], taken: set[int], pool: Callable[[], Pool]
) -> tuple[int, dict[Track, list[Tally]]]:
    """The variant that a decoder is, and the tallies of it that each track may continue.

    A decoder that has changed on one channel is not trusted on another, where it may have no failure to
    show the change. With nothing to go by, it is taken for the latest variant.
    """
    variants = {history.settings.variant for history in kin}
    by_channel = defaultdict(list)
    for history in kin:
        by_channel[history.settings.channel].append(history)
    pairs = [(track, history) for track in row for history in by_channel[track.settings.channel]]
    comparable = {history.settings.variant for _, history in pairs}
    for variant in sorted(comparable - taken):
        found: dict[Track, list[Tally]] = {}
        for track, history in [pair for pair in pairs if pair[1].settings.variant == variant]:
            if (replay := _replay(track, history, pool)) is Replay.OTHER_DECODER:
                break
            if replay is Replay.SAME:
                found.setdefault(track, []).extend(history.tallies)
        else:
            return variant, found
    untried = set() if comparable else variants - taken
    return max(untried, default=max(variants | taken, default=0) + 1), {}


def _replay(track: Track, history: History, pool: Callable[[], Pool]) -> Replay:
    if not track.settings.is_replayed:
        return Replay.SAME
    kept = history.tallies[0]._witnesses
    found = [tally._witnesses[0] for tally in _run(track, [(w.frame, w.frame + 1) for w in kept], pool())]
    if [witness.llr for witness in found] != [witness.llr for witness in kept]:
        return Replay.OTHER_CHANNEL
    if is_random(kept):
        return Replay.SAME
    if [witness.bits for witness in found] != [witness.bits for witness in kept]:
        return Replay.OTHER_DECODER
    older = [tally for tally in history.tallies if not tally._witnesses]
    if older and not _counts_hold(track, older, pool()):
        return Replay.OTHER_DECODER if track.settings.fingerprint else Replay.OTHER_CHANNEL
    return Replay.SAME


def _counts_hold(track: Track, tallies: list[Tally], pool: Pool) -> bool:
    """Lines of version 2 have no witnesses, but they tell the last wrong frame, and can be counted again."""
    longest, shortest = tallies[0], tallies[-1]
    start = max(0, longest.last_error - 1)
    ranges = [(start, min(longest.frames, start + FIRST_FRAMES))]
    ranges += [(0, shortest.frames)] if shortest.seconds <= _SECONDS_TO_RECOUNT else []
    last, *recounted = _run(track, ranges, pool)
    if any(is_random(tally._witnesses) for tally in (last, *recounted)):
        return True
    return last.last_error == longest.last_error - start and all(
        _errors(tally) == _errors(shortest) for tally in recounted
    )


def _errors(tally: Tally) -> tuple[object, ...]:
    return tally.frame_errors, tally.last_error, tally.bit_error_squares, tally.position_errors


def _run(track: Track, ranges: list[tuple[int, int]], pool: Pool) -> list[Tally]:
    """On the workers, since a user's objects may work nowhere else. Each range begins with a witness."""
    tasks = [Task(*track.indices, a, b, checks.LARGEST_COUNT, MOST_WITNESSES, a + 1) for a, b in ranges]
    running = {pool.submit(task): task for task in tasks}
    tallies: dict[Task, Tally] = {}
    try:
        while running:
            pool.collect(running, lambda task, report: tallies.update({task: report.tally}))
    finally:
        for answer in running:
            answer.cancel()
    return [tallies[task] for task in tasks]
