"""The append-only JSON Lines file that a simulation resumes from.

Each line stands alone: one point's settings, and its tally from frame 0 on. A later line of the
same point supersedes an earlier one, so a line that is torn or lost costs only time.
"""

import bisect
import errno
import io
import itertools
import json
import os
import sys
import weakref
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple, Self

from fastdecode import __version__, checks
from fastdecode.channels import AWGN, BEC, BSC
from fastdecode.files import FilePath, as_path
from fastdecode.simulation.point import Point, point_of
from fastdecode.simulation.settings import (
    CHANNELS,
    Plain,
    Settings,
    UserChannel,
    channel_name,
    channel_parameters,
)
from fastdecode.simulation.tally import Tally, section_bits
from fastdecode.simulation.witness import Witness

FORMAT = "fastdecode-simulation"
VERSIONS = 1, 2, 3
"""Version 2 adds QAM, a user's channels and decoders, and runs without the encoder.

Version 3 adds the witnesses and variants by which a user's objects are told apart.
"""

_OPENING = json.dumps({"format": FORMAT})[:-1].encode()
_DETAILS = "failed_frames", "burst_lengths", "periods", "unproven_frames"
"""These counts stand apart from `tally`, where releases from before them pass them over."""
_LONGEST_LINE = 2**24
_LOCKED_BYTE = 2**31 - 2
"""Windows locks ranges against readers too, so the range lies beyond the data."""


class StoredTally(NamedTuple):
    label: str
    settings: Settings
    tally: Tally


class History(NamedTuple):
    """The lines of one point."""

    label: str
    settings: Settings
    tallies: list[Tally]
    """The longest comes first."""


def histories(records: Iterable[StoredTally]) -> list[History]:
    """Lines belong to one point if their settings match and their witnesses agree."""
    by_settings: dict[str, list[History]] = {}
    for label, settings, tally in records:
        settings = settings.completed()
        alike = by_settings.setdefault(settings.key(), [])
        index = next((i for i, other in enumerate(alike) if tally._agrees_with(other.tallies[0])), len(alike))
        tallies = alike[index].tallies if index < len(alike) else []
        bisect.insort_left(tallies, tally, key=lambda tally: -tally.frames)
        if tallies[0] is tally:
            alike[index : index + 1] = [History(label, settings, tallies)]
    return [history for alike in by_settings.values() for history in alike]


def load_points(store: FilePath, *others: FilePath) -> list[Point]:
    """Read the points of one or more stores, also while a simulation is writing to them.

    Args:
        store: A file that `simulate` wrote.
        *others: More such files. Of a point that is in several, the one with the most frames is taken.

    Returns:
        A `Point` for each run, sorted by decoder and then by channel.

    Raises:
        OSError: If a file cannot be read.
        ValueError: If a file is not a store, is damaged, or comes from a later release.

    Example:
        >>> code = fd.Code([[1, 1, 0], [0, 1, 1]])
        >>> _ = fd.simulate(code, "gallager-a", fd.BSC(0.2), min_errors=5, store="loaded.jsonl")
        >>> [(point.decoder, point.frame_errors) for point in fd.load_points("loaded.jsonl")]
        [('gallager-a', 5)]
    """
    records = itertools.chain.from_iterable(read(as_path("store", path)) for path in (store, *others))
    longest = [StoredTally(label, settings, tallies[0]) for label, settings, tallies in histories(records)]
    labels = list(dict.fromkeys(record.label for record in longest))
    kinds = list(dict.fromkeys([*CHANNELS, *(channel_name(record.settings.channel) for record in longest)]))

    def place(record: StoredTally) -> tuple[Any, ...]:
        channel = record.settings.channel
        values = channel_parameters(channel).values()
        levels = [(0, value) if isinstance(value, int | float) else (1, str(value)) for value in values]
        return labels.index(record.label), kinds.index(channel_name(channel)), levels

    return [point_of(*record) for record in sorted(longest, key=place)]


def read(path: Path) -> Iterator[StoredTally]:
    with path.open("rb") as file:
        for number, line in enumerate(iter(lambda: file.readline(_LONGEST_LINE), b""), 1):
            try:
                if len(line) == _LONGEST_LINE:
                    raise ValueError("this is not a simulation store")
                if record := _parse(line):
                    yield record
            except ValueError as error:
                raise ValueError(f"{path}, line {number}: {error}") from None


class Writer:
    """Holds a store against other writers, and appends to it."""

    def __init__(self, path: Path) -> None:
        if path.exists() and not path.is_file():
            raise ValueError(f"store must be an ordinary file, got {str(path)!r}")
        self.path = path
        self._file = io.FileIO(path, "a+")
        _open_files.add(self._file)
        try:
            _lock(self._file)
        except (BlockingIOError, PermissionError):
            self._file.close()
            cause = "another simulation is writing to this store; wait for it, or give each its own"
            raise BlockingIOError(errno.EAGAIN, cause, str(path)) from None
        except OSError:
            pass  # A file system without locks. Lines stand alone, so two writers could only waste time.

    def append(self, records: Iterable[StoredTally]) -> None:
        data = b"".join(map(_line, records))
        if not data:
            return
        try:
            if self._file.seek(0, os.SEEK_END):
                self._file.seek(-1, os.SEEK_END)
                data = data if self._file.read(1) == b"\n" else b"\n" + data
            while data:
                data = data[self._file.write(data) :]
            os.fsync(self._file.fileno())
        except OSError as error:
            cause = f"{error.strerror}; the results stored so far are intact, and a new run resumes from them"
            raise OSError(error.errno, cause, str(self.path)) from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()


_open_files: weakref.WeakSet[io.FileIO] = weakref.WeakSet()

if sys.platform == "win32":
    import msvcrt

    def _lock(file: io.FileIO) -> None:
        file.seek(_LOCKED_BYTE)
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)

else:
    import fcntl

    def _lock(file: io.FileIO) -> None:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def _close_in_child() -> None:
        """A forked worker would otherwise hold the lock after its run has ended or been killed."""
        for file in _open_files:
            file.close()

    os.register_at_fork(after_in_child=_close_in_child)


def _line(record: StoredTally) -> bytes:
    """It has the lowest version that can hold it, so that earlier releases read all that they can."""
    settings = record.settings
    plain = isinstance(settings.channel, BSC | BEC | AWGN) and settings.k is not None
    version = 3 if settings.is_replayed else 1 if plain else 2
    fields = {"format": FORMAT, "version": version, "release": __version__, "label": record.label}
    counts = dict(vars(record.tally))
    details = {name: counts.pop(name) for name in _DETAILS}
    if witnesses := counts.pop("_witnesses"):
        details["witnesses"] = witnesses
    fields |= {"settings": settings.to_json(), "tally": counts, "details": details}
    return f"{json.dumps(fields)}\n".encode()


def _parse(line: bytes) -> StoredTally | None:
    """None for a blank or torn line. After a power cut, a torn line can end in zero bytes."""
    line = line.removeprefix(b"\xef\xbb\xbf").strip(b"\0 \t\r\n")
    try:
        fields = json.loads(line.decode())
    except (ValueError, RecursionError):
        if _OPENING.startswith(line[: len(_OPENING)]):
            return None
        fields = None
    if not isinstance(fields, dict) or fields.get("format") != FORMAT:
        raise ValueError("this is not a line of a simulation store")
    if (version := fields.get("version")) not in VERSIONS:
        raise ValueError(
            f"the store has version {version!r}, and this release reads up to {VERSIONS[-1]}; "
            "upgrade fastdecode"
        )
    try:
        return _checked(StoredTally(fields["label"], Settings.from_json(fields["settings"]), _tally(fields)))
    except (KeyError, TypeError, ValueError) as error:
        raise ValueError(f"the record is damaged ({error}); delete this line to go on without it") from None


def _tally(fields: dict[str, Any]) -> Tally:
    counts = dict.fromkeys(_DETAILS) | fields.get("details", {}) | fields["tally"]
    counts["position_errors"] = tuple(counts["position_errors"])
    if (failed := counts["failed_frames"]) is not None:
        counts["failed_frames"] = tuple(failed)
    if (bursts := counts["burst_lengths"]) is not None:
        counts["burst_lengths"] = {int(length): runs for length, runs in dict(bursts).items()}
    witnesses = tuple(Witness(*entry) for entry in counts.pop("witnesses", ()))
    return Tally(**counts, _witnesses=witnesses)


def _checked(record: StoredTally) -> StoredTally:
    label, settings, tally = record
    expected: Any
    for name, expected in (
        ("label", str),
        ("code", str),
        ("decoder", str),
        ("options", dict),
        ("stats", dict),
    ):
        checks.instance(name, (vars(settings) | vars(tally) | {"label": label})[name], expected)
    texts: list[Any] = [settings.fingerprint]
    if isinstance(channel := settings.channel, UserChannel):
        texts += [channel.name or 0, channel.definition, channel.fingerprint, channel.x_axis]
        if not all(isinstance(value, Plain) for _, value in channel.parameters):
            raise ValueError("a channel's parameters must be numbers, strings or null")
    for frame, *digests in tally._witnesses:
        checks.integer("each witness's frame", frame, 0, tally.frames - 1)
        texts += digests
    checks.integer("variant", settings.variant, 1)
    for text in texts:
        checks.instance("each name and digest", "" if text is None else text, str)
    checks.integer("k", 0 if settings.k is None else settings.k, 0, checks.integer("n", settings.n, 1))
    checks.integer("last_error", tally.last_error, 0, checks.integer("frames", tally.frames, 1))
    errors = checks.integer("frame_errors", tally.frame_errors, min(1, tally.last_error), tally.last_error)
    checks.integer("undetected_errors", tally.undetected_errors, 0, errors)
    bits = checks.integer("bit_errors", tally.bit_errors, errors, errors * settings.n)
    checks.integer("message_bit_errors", tally.message_bit_errors, 0, bits)
    checks.integer(
        "bit_error_squares", tally.bit_error_squares, -(-(bits**2) // max(errors, 1)), bits * settings.n
    )
    checks.number("seconds", tally.seconds, 0)
    for frame in tally.failed_frames or ():
        checks.integer("each of failed_frames", frame, 0, tally.last_error - 1)
    details = *(tally.burst_lengths or {}).values(), tally.periods or 0, tally.unproven_frames or 0
    for total in (*tally.position_errors, *tally.stats.values(), *details):
        checks.integer("each total", total, 0, 2**63)
    if (len(tally.position_errors), sum(tally.position_errors)) != (
        -(-settings.n // section_bits(settings.n)),
        bits,
    ):
        raise ValueError("position_errors do not add up to bit_errors")
    return record
