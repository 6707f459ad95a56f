"""Time and memory for one frame at ten times n. The window decoders have their own suite."""

from functools import partial

import numpy as np
import pytest

import fastdecode as fd
from bench.harness import Frames, in_turns, one_by_one, peak_memory


@pytest.mark.parametrize(
    ("name", "options", "p", "count"),
    [
        ("min-sum", {}, 0.05, 20),
        ("min-sum", {"window": 4800}, 0.05, 20),
        ("sum-product", {}, 0.05, 5),
        ("auto", {}, 0.05, 20),
        ("gallager-a", {}, 0.02, 5),
        ("gallager-b", {}, 0.005, 5),
        ("exact", {}, 0.02, 5),
    ],
    ids=["min-sum", "min-sum-windowed", "sum-product", "auto", "gallager-a", "gallager-b", "exact"],
)
def test_ten_times_n(chain, code, size, record, name, options, p, count):
    label = ", ".join([name, *(f"{option} {value}" for option, value in options.items())])
    frames = [Frames.draw(each, fd.BSC(p), size(1, count)) for each in (code, chain.terminated(10 * code.n))]
    decoders = [fd.make_decoder(name, each.code, **options) for each in frames]
    calls = [
        partial(one_by_one, decoder.decode_bits, each.received)
        for decoder, each in zip(decoders, frames, strict=True)
    ]
    seconds = in_turns(*calls, rounds=size(1, 3 if name == "exact" else 9))
    for decoder, each, elapsed in zip(decoders, frames, seconds, strict=True):
        memory = peak_memory(decoder.decode_bits, each.received[0])
        record.row(label, str(each), elapsed / len(each.sent), len(elapsed) * each.code.n, peak_bytes=memory)
    short, long = np.median(seconds, axis=1)
    record.goal(f"Time at ten times n, {label}", long / short, at_most=15, unit="x", guard=30)
