"""Streams of the paper's code: speed, push latency and delay, memory, and recovery."""

import subprocess
import sys

import numpy as np
import pytest

import fastdecode as fd
from bench.harness import Frames, in_turns, noisy_stream, timed

CHUNK = 1 << 20


def test_auto_keeps_up_with_batch_min_sum(chain, code, size, record):
    chunk, rounds = size(1 << 15, CHUNK), size(1, 40, 200)
    frames, decoder = Frames.draw(code, fd.BSC(0.04), size(4, 256)), fd.MinSumDecoder(code)
    sent, received = noisy_stream(chain, 0.04, (rounds + 1) * chunk)
    stream, pieces = fd.Stream(chain), []

    def push():
        pieces.append(stream.push_bits(received[stream.received :][:chunk]))

    batch, pushed = in_turns(lambda: decoder.decode_bits(frames.received), push, rounds=rounds)
    bits = np.concatenate(pieces)
    peer = record.row(
        "batch min-sum", f"{frames}, {len(frames.sent)} frames a call", batch, rounds * frames.sent.size
    )
    ber = float(np.mean(bits != sent[: len(bits)]))
    ours = record.row("auto", f"BSC 0.04, {chunk} bits a push", pushed, rounds * chunk, ber=ber, peer=peer)
    record.goal("auto stream over batch min-sum", ours.ratio, at_least=0.7, unit="x", guard=0.4)


@pytest.mark.parametrize(
    ("name", "options", "p", "length"),
    [
        ("auto", {}, 0.04, 16 * CHUNK),
        ("auto", {"window": 450}, 0.04, CHUNK),
        ("min-sum", {}, 0.04, 16 * CHUNK),
        ("min-sum", {"window": 450}, 0.04, CHUNK),
        ("min-star", {}, 0.04, 8 * CHUNK),
        ("sum-product", {}, 0.04, 4 * CHUNK),
        ("gallager-a", {}, 0.01, 4 * CHUNK),
        ("abfw", {}, 0.02, 1 << 15),
    ],
    ids=["auto", "auto-window", "min-sum", "min-sum-window", "min-star", "sum-product", "gallager-a", "abfw"],
)
def test_push_latency_and_delay(chain, size, record, name, options, p, length):
    label = ", ".join([name, *(f"{option} {value}" for option, value in options.items())])
    for chunk in size([256], [16, 1 << 10, 1 << 14, CHUNK]):
        count = size(4, min(length // chunk, size(0, 4000, 10_000)))
        if count < 2:
            continue
        stream = fd.Stream(chain, name, **options)
        sent, received = noisy_stream(chain, p, 2 * stream.delay + count * chunk)
        pieces, seconds = [stream.push_bits(received[: 2 * stream.delay])], []
        returned, delay = len(pieces[0]), 0
        for _ in range(count):
            bits, elapsed = timed(stream.push_bits, received[stream.received :][:chunk])
            pieces.append(bits)
            seconds.append(elapsed)
            returned += len(bits)
            delay = max(delay, stream.received - returned)
        ber = float(np.mean(np.concatenate(pieces) != sent[:returned]))
        record.row(label, f"BSC {p}, {chunk} bits a push", seconds, count * chunk, delay_bits=delay, ber=ber)
    record.figure(f"Stated delay, {label}", stream.delay, "bits")


def test_encoding_and_extracting(chain, size, record):
    encoder, extractor = fd.StreamEncoder(chain), fd.StreamExtractor(chain)
    message = np.random.default_rng(0).integers(0, 2, size(10, 3500) * chain.k, np.uint8)
    sent = encoder.push(message)
    for name, call in (
        ("StreamEncoder", lambda: encoder.push(message)),
        ("StreamExtractor", lambda: extractor.push(sent)),
    ):
        seconds = record.calls(call, size(1, 20))
        record.row(name, f"{len(sent)} code bits a push", seconds, len(sent) * len(seconds))


def test_memory_stays_flat_and_positions_pass_2_to_the_32(size, record, pytestconfig):
    marks = size([10**4, 10**5, 10**6], [10**7, 10**9, 2**32 + 10**7])
    command = [sys.executable, "-m", "bench.long_stream", *map(str, marks)]
    output = subprocess.run(command, cwd=pytestconfig.rootpath, capture_output=True, text=True, check=True)
    returned, wrong, resident = np.loadtxt(output.stdout.splitlines()).T
    growth = (resident[1] - resident[0]) / 1e6
    record.goal("Resident memory gained from 10^7 to 10^9 bits", growth, at_most=10, unit="MB", guard=50)
    record.goal("Wrong bits in an auto stream past 2^32 bits", wrong[2], at_most=0, guard=0)
    assert returned[2] >= marks[2]


@pytest.mark.parametrize(
    ("name", "window", "bursts"), [("auto", None, 50), ("auto", 450, 10), ("abfw", None, 2)]
)
def test_recovery_after_a_burst(chain, size, record, name, window, bursts):
    """2000 bits of pure noise at p = 0.03. The stream runs on for twice the goal's ten periods."""
    periods, unreported, seconds = [], 0, []
    for seed in range(size(1, bursts, 10 * bursts)):
        rng = np.random.default_rng(seed)
        start = int(rng.integers(1000, 3000 if name == "abfw" else 12000))
        stop = start + size(10, 2000)
        sent, received = noisy_stream(chain, 0.03, stop + size(1, 20) * chain.columns, seed)
        received[start:stop] = rng.integers(0, 2, stop - start)
        stream = fd.Stream(chain, name, window=window)
        bits, elapsed = timed(lambda s, y: np.append(s.push_bits(y), s.finish()), stream, received)
        wrong = bits != sent
        periods.append((np.flatnonzero(wrong).max(initial=stop) - stop) / chain.columns)
        seconds.append(elapsed)
        for first, last in stream.damaged:
            wrong[first:last] = False
        unreported += int(wrong.sum())
    label = f"{name}{f' with {window} rows' if window else ''}, {len(periods)} bursts"
    record.goal(f"Last error after a burst, {label}", max(periods), at_most=10, unit="periods", guard=10)
    record.figure(f"Wrong bits outside the reported stretches, {label}", unreported)
    record.figure(f"Mean time for a stream with a burst, {label}", np.mean(seconds), "s")
    record.figure(f"Median time for a stream with a burst, {label}", np.median(seconds), "s")
