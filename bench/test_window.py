"""The window decoders beside the paper's model on SCIP, and what each shortcut buys."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import fastdecode as fd
from bench.cores import record_two_threads
from bench.harness import Frames, in_turns, one_by_one, peak_memory
from bench.solvers import scip_seconds
from fastdecode import checks, compiling
from fastdecode.decoders.window.engine import WindowEngine
from fastdecode_native.proof import slider
from fastdecode_native.proof.source import source_of

WINDOW = 226


def sampled_tops(code, count):
    return np.linspace(0, code.H.shape[0] - WINDOW, count + 2).astype(int)[1:-1].tolist()


def solver_seconds_a_frame(frames, count, cap):
    """From windows spread over all frames, each given the true past. A capped one counts as the cap."""
    H, seconds = frames.code.H.astype(int), []
    for index, top in enumerate(sampled_tops(frames.code, count)):
        sent, received = (words[index % len(words)] for words in (frames.sent, frames.received))
        rows, bits = H[top : top + WINDOW], slice(2 * top, 2 * (top + WINDOW))
        past = rows[:, : bits.start] @ sent[: bits.start] % 2
        seconds.append(scip_seconds(rows[:, bits], past, 1 - 2.0 * received[bits], cap))
    return float(np.mean(seconds)) * (H.shape[0] - WINDOW + 1)


class Tallied:
    """A decoder as a function that keeps the stats of each frame, once however often it is timed."""

    def __init__(self, decoder):
        self.decoder, self.stats = decoder, {}

    def __call__(self, received):
        result = (self.decoder.decode_bits if received.dtype == np.uint8 else self.decoder.decode_llr)(
            received
        )
        self.stats[received.tobytes()] = result.stats
        return result

    def total(self, name):
        return sum(stats[name] for stats in self.stats.values())

    def proven_percent(self):
        return 100 * self.total("proven") / self.total("windows")


@pytest.mark.parametrize(("p", "ratio", "proven"), [(0.02, 200, 100), (0.05, 300, 99)])
def test_abfw(code, size, record, p, ratio, proven):
    frames = Frames.draw(code, fd.BSC(p), size(1, 10, 100))
    seconds = solver_seconds_a_frame(frames, size(2, 10, 60), size(0.2, 3, 10))
    peer = record.row("the paper's model on SCIP", f"{frames}, from sampled windows", [seconds], code.n)
    decoder = Tallied(fd.WindowDecoder(code))
    ours = record.decoder("abfw", decoder, frames, peer=peer)
    record.goal(
        f"abfw over SCIP at p = {p}, median frame", seconds / ours.median_seconds, at_least=ratio, unit="x"
    )
    record.goal(
        f"abfw windows proven at p = {p}", decoder.proven_percent(), at_least=proven, unit="%", guard=99
    )
    record.goal(f"abfw BER at p = {p}", ours.ber, at_most=8e-5, guard=8e-5)


@pytest.mark.parametrize("channel", [fd.BSC(0.04), *(fd.AWGN(db, 0.5) for db in (4.5, 3.2, 2.6))], ids=str)
def test_other_channels(code, size, record, channel):
    """The levels of Gaussian noise are about as hard as the BSC at 0.02, 0.04 and 0.05."""
    decoder, frames = Tallied(fd.WindowDecoder(code)), Frames.draw(code, channel, size(1, 15, 100))
    record.decoder("abfw", decoder, frames, memory=False, seconds=0)
    record.guard(f"abfw windows proven, {frames}", decoder.proven_percent(), at_least=99, unit="%")


def test_two_threads_on_one_frame(code, size, record):
    frames = Frames.draw(code, fd.BSC(0.04), size(1, 25, 45))
    record_two_threads(
        record, "one frame of abfw at p = 0.04", "abfw", code, frames.received, size(1, 2), goal=1.5
    )


def test_a_wide_window(code, size, record):
    decoder, frames = Tallied(fd.WindowDecoder(code, 450)), Frames.draw(code, fd.BSC(0.05), size(1, 15))
    row = record.decoder("abfw, 450 rows", decoder, frames, memory=False, seconds=0)
    record.goal(
        "abfw windows proven with 450 rows at p = 0.05",
        decoder.proven_percent(),
        at_least=99,
        unit="%",
        guard=98,
    )
    record.guard("abfw BER with 450 rows at p = 0.05", row.ber, at_most=8e-5)


def test_abfw_with_more_effort(code, size, record):
    decoder = Tallied(fd.WindowDecoder(code, effort=4))
    record.decoder("abfw, effort 4", decoder, Frames.draw(code, fd.BSC(0.05), size(1, 10)), memory=False)
    record.figure("abfw windows proven at p = 0.05 with effort 4", decoder.proven_percent(), "%")


@pytest.mark.parametrize("name", ["abcw", "abrw", "sbfw", "sbcw", "sbrw"])
def test_other_variants(code, size, record, name):
    decoder = Tallied(fd.make_decoder(name, code, effort=size(0.01, 1)))
    frames = Frames.draw(code, fd.BSC(0.05), size(1, 2, 10))
    fd.make_decoder(name, code).decode_bits(frames.sent[0])
    record.decoder(name, decoder, frames, warm_up=False, memory=False, seconds=0)
    proven = decoder.proven_percent()
    record.goal(f"{name} windows proven at p = 0.05", proven, at_least=99, unit="%", guard=size(0, 98))


@pytest.mark.parametrize("recover", [False, True])
def test_recovery(code, size, record, recover):
    """The small window derails often enough at p = 0.05 to show what recovery does to the error rate."""
    frames = Frames.draw(code, fd.BSC(0.05), size(1, 10, 100))
    decoder = Tallied(fd.WindowDecoder(code, 151, effort=size(0.01, 1), recover=recover))
    row = record.decoder(f"abfw, 151 rows, recover={recover}", decoder, frames, memory=False, seconds=0)
    record.figure(f"abfw BER with 151 rows at p = 0.05, recover={recover}", row.ber)


def test_a_burst(code, size, record):
    if size(True, False):
        pytest.skip("a tiny frame ends before the decoder could come back")
    frames, rng = Frames.draw(code, fd.BSC(0.03), size(1, 3, 10)), np.random.default_rng(0)
    decoder, late = fd.WindowDecoder(code, step_back=0, recover=True), []
    for sent, received in zip(frames.sent, frames.received.copy(), strict=True):
        end = rng.integers(1500, 3000)
        received[end - 600 : end] = rng.integers(0, 2, 600)
        late.append(np.flatnonzero(decoder.decode_bits(received).bits != sent)[-1] - end)
    record.guard("abfw's last error after a burst of 600 bits", max(late) / 300, at_most=4, unit="periods")


@pytest.mark.parametrize("name", ["abfw", "abrw"])
def test_growth(chain, size, record, name):
    """A few bursts of noise decide a frame's time, so the short frames share out the long one's noise."""
    n, channel = size(600, 12000), fd.BSC(0.04)
    long, short = (Frames.draw(chain.terminated(n * k), channel, 10 // k) for k in (10, 1))
    short = replace(short, received=short.sent ^ (long.sent ^ long.received).reshape(10, n))
    calls, memory = [], []
    for frames in short, long:
        decoder = fd.make_decoder(name, frames.code)
        calls.append(partial(decoder.decode_bits, frames.received))
        calls[-1]()  # loads the kernels, which is no working memory
        slider._spare_workspaces.cache_clear()
        memory.append(peak_memory(decoder.decode_bits, frames.received[0]) - frames.code.n)
    seconds = in_turns(*calls, rounds=size(1, 3, 9)) / [[10], [1]]
    for frames, elapsed, peak in zip((short, long), seconds, memory, strict=True):
        record.row(name, str(frames), elapsed, len(elapsed) * frames.code.n, peak_bytes=peak)
    record.goal(
        f"{name} time at ten times n", np.median(seconds[1] / seconds[0]), at_most=12, unit="x", guard=20
    )
    record.goal(
        f"{name} working memory at ten times n", memory[1] / memory[0], at_most=1.05, unit="x", guard=1.5
    )


def switched(settings, **plan):
    return settings._replace(plan=settings.plan._replace(**plan))


def test_what_helps_the_solver(code, size, record):
    """SCIP solves sampled windows, each given the true past."""
    plain = fd.WindowDecoder(code, shortcuts=False, time_limit=size(0.1, 2, 10), effort=float("inf"))
    frames = Frames.draw(code, fd.BSC(0.045), 1)
    source, decided = source_of(checks.read_only(frames.received[0])), np.empty(code.n, np.uint8)
    stages = {
        "SCIP alone": {"warm_start": False},
        "with the warm start": {},
        "and asked only about the leaving bits": {"ask": True},
        "and with parity cuts": {"ask": True, "cuts": True},
    }
    for name, helps in stages.items():
        seconds, proven = [], 0
        for top in sampled_tops(code, size(1, 8, 60)):
            engine = WindowEngine(plain._band, plain._settings._replace(**helps), plain._footprint)
            engine.slider.start_at(top, frames.sent[0])
            started = compiling.clock()
            engine.slide(source, decided, code.n, stop=top + 1)
            seconds.append(compiling.clock() - started)
            proven += engine.stats["proven"]
        record.figure(f"a window at p = 0.045: {name}", 1e3 * np.mean(seconds), "ms")
        record.figure(f"proven within the cap: {name}", 100 * proven / len(seconds), "%")


def test_what_helps_the_kernels(code, size, record):
    frames = Frames.draw(code, fd.BSC(0.045), size(1, 2, 10))
    for name, branch in {"the dual bound, then SCIP": False, "the tuned path": True}.items():
        decoder = Tallied(fd.WindowDecoder(code, effort=size(0.01, 1)))
        decoder.decoder._settings = switched(decoder.decoder._settings, branch=branch)
        started = compiling.clock()
        one_by_one(decoder, frames.received)
        seconds = compiling.clock() - started
        record.figure(f"a window at p = 0.045: {name}", 1e3 * seconds / decoder.total("windows"), "ms")
        record.figure(f"proven within the budget: {name}", decoder.proven_percent(), "%")
