"""What the benchmark suites measure with: noisy frames, timers, and the record behind the report."""

import gc
import itertools
import time
import tracemalloc
from dataclasses import asdict, dataclass, replace

import numpy as np

import fastdecode as fd


@dataclass(frozen=True)
class Frames:
    """Random codewords and what a channel made of them, one row a frame."""

    code: fd.Code
    channel: object
    sent: np.ndarray
    received: np.ndarray
    """Bits from a BSC, LLRs from any other channel."""

    @classmethod
    def draw(cls, code, channel, count, seed=0):
        rng = np.random.default_rng(seed)
        sent = code.encode(rng.integers(0, 2, (count, code.k), np.uint8))
        output = channel.transmit(code.puncture(sent), rng)
        return cls(code, channel, sent, output if isinstance(channel, fd.BSC) else channel.llr(output))

    def first(self, count):
        """The first few frames, for a peer that is too slow for all of them."""
        return replace(self, sent=self.sent[:count], received=self.received[:count])

    def method_of(self, decoder):
        """The decoder's method for these frames."""
        return decoder.decode_bits if self.received.dtype == np.uint8 else decoder.decode_llr

    def __str__(self):
        setting = f"{self.channel.ebn0_db:g} dB" if hasattr(self.channel, "ebn0_db") else self.channel.p
        return f"n = {self.code.n}, {type(self.channel).__name__} {setting}"


def noisy_stream(chain, p, length, seed=0):
    """A terminated stream of at least `length` bits with a random message, and what a BSC made of it."""
    rng, encoder = np.random.default_rng(seed), fd.StreamEncoder(chain)
    message = rng.integers(0, 2, -(-length // chain.columns) * chain.k, np.uint8)
    sent = np.append(encoder.push(message), encoder.finish())
    return sent, fd.BSC(p).transmit(sent, rng)


@dataclass(frozen=True)
class Row:
    """One decoder on one kind of input. Latencies are for one call, from input to output."""

    name: str
    setting: str
    calls: int
    mean_seconds: float
    median_seconds: float
    p99_seconds: float
    mbit_per_second: float
    """Sent bits over the time of all calls."""
    peak_bytes: int | None = None
    delay_bits: int | None = None
    """For a stream: the most received bits that were ever waiting after a push."""
    frames: int | None = None
    fer: float | None = None
    ber: float | None = None
    peer: str | None = None
    ratio: float | None = None
    """This row's speed over its peer's."""


def timed(call, *args):
    """The call's result and its wall time in seconds."""
    start = time.perf_counter()
    result = call(*args)
    return result, time.perf_counter() - start


def one_by_one(decode, inputs):
    for received in inputs:
        decode(received)


def in_turns(*calls, rounds=9, clock=time.perf_counter):
    """The seconds of each call, a row for each. They take turns, so that a busy machine slows them alike."""
    seconds = np.empty((len(calls), rounds + 1))
    for turn in range(rounds + 1):
        for index, call in enumerate(calls):
            start = clock()
            call()
            seconds[index, turn] = clock() - start
    return seconds[:, 1:]  # The first turn loads the kernels.


def side_by_side(*calls, rounds=9):
    """The median seconds of calls that take turns."""
    return np.median(in_turns(*calls, rounds=rounds), axis=1).tolist()


def error_rates(bits, sent):
    """The columns of a row that count errors, from a row of bits for each frame."""
    wrong = np.asarray(bits) != sent
    return {"frames": len(wrong), "fer": float(wrong.any(axis=1).mean()), "ber": float(wrong.mean())}


def peak_memory(call, *args):
    """The most bytes that Python and NumPy held for a call, its result included. SCIP's are not seen."""
    gc.collect()
    tracemalloc.start()
    try:
        call(*args)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def _judged(name, measured, at_least, at_most, unit):
    if (at_least is None) == (at_most is None):
        raise TypeError("give one of at_least and at_most")
    met = bool(measured >= at_least if at_most is None else measured <= at_most)
    rule, limit = ("at least", at_least) if at_most is None else ("at most", at_most)
    return {
        "name": name,
        "measured": float(measured),
        "unit": unit,
        "rule": rule,
        "limit": float(limit),
        "met": met,
    }


class Record:
    """Collects one test's rows, figures, guards and goals for the report.

    A guard catches a regression. It is a count or a ratio taken in one run, its limit is a constant with room
    for another machine, and it fails the run. A goal is a target as it was set, and is only reported.
    """

    def __init__(self, request):
        self._request = request
        self._tiny = request.config.getoption("tiny")
        self._benchmarked = False
        self.broken = []

    def decoder(
        self, name, decoder, frames, *, batch=None, peer=None, seconds=0.5, warm_up=True, memory=True
    ):
        """Time a decoder on `frames`, and return its row.

        `decoder` is one of ours, or a function from received frames to bits. It gets `batch` frames a
        call, or single frames `(n,)` if that is None. The frames are gone through until `seconds` have
        passed, and at least once. `warm_up` and `memory` each cost one more call. `peer` is an earlier row.
        """
        decode = frames.method_of(decoder) if hasattr(decoder, "decode_llr") else decoder
        count = len(frames.sent)
        parts = range(count) if batch is None else [slice(i, i + batch) for i in range(0, count, batch)]
        if warm_up:
            decode(frames.received[parts[0]])
        errors, times = np.zeros(count, np.int64), []
        for part in parts:
            result, elapsed = timed(decode, frames.received[part])
            errors[part] = np.count_nonzero(getattr(result, "bits", result) != frames.sent[part], axis=-1)
            times.append(elapsed)
        repeats = 0 if self._tiny else min(int(seconds / sum(times)), 10_000 // len(parts))
        if repeats:
            inputs = itertools.cycle([frames.received[part] for part in parts])
            times = self.calls(lambda: decode(next(inputs)), repeats * len(parts))
        return self.row(
            name,
            f"{frames}, {'one frame' if batch is None else f'{min(batch, count)} frames'} a call",
            times,
            frames.received.size * max(repeats, 1),
            peak_bytes=peak_memory(decode, frames.received[parts[0]]) if memory else None,
            frames=count,
            fer=float(np.mean(errors > 0)),
            ber=float(errors.sum() / frames.sent.size),
            peer=peer,
        )

    def calls(self, call, count):
        """The seconds of `count` calls. A test's first series also goes to pytest-benchmark."""
        times = []

        def step():
            times.append(timed(call)[1])

        if not self._benchmarked:
            self._benchmarked = True
            self._request.getfixturevalue("benchmark").pedantic(step, rounds=count)
        while len(times) < count:
            step()
        return times

    def row(self, name, setting, seconds, bits, *, peer=None, **columns):
        """Record calls that took `seconds` each, for `bits` code bits in all. `columns` are fields of Row."""
        speed = bits / float(np.sum(seconds)) / 1e6
        if peer is not None:
            columns |= {"peer": peer.name, "ratio": speed / peer.mbit_per_second}
        latencies = float(np.mean(seconds)), *np.percentile(seconds, [50, 99]).tolist()
        row = Row(name, setting, len(seconds), *latencies, speed, **columns)
        self._add("rows", asdict(row))
        return row

    def figure(self, name, measured, unit=""):
        """Record a number that has no limit."""
        self._add("figures", {"name": name, "measured": float(measured), "unit": unit})

    def guard(self, name, measured, *, at_least=None, at_most=None, unit=""):
        """Record a number and its limit. Beyond it, the test fails at its end, except under --tiny."""
        entry = _judged(name, measured, at_least, at_most, unit)
        self._add("guards", entry)
        if not entry["met"] and not self._tiny:
            self.broken.append("{name}: {measured:.4g}, not {rule} {limit:g} {unit}".format(**entry).strip())

    def goal(self, name, measured, *, at_least=None, at_most=None, unit="", guard=None):
        """Record a number and its target. With `guard`, the same number is also a guard with that limit."""
        self._add("goals", _judged(name, measured, at_least, at_most, unit))
        if guard is not None:
            self.guard(name, measured, unit=unit, **{"at_least" if at_most is None else "at_most": guard})

    def _add(self, kind, entry):
        node = self._request.node
        suite = node.path.stem.removeprefix("test_").replace("_", " ")
        node.user_properties.append((kind, {"suite": suite, "test": node.name} | entry))
