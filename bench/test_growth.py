"""Time and memory for one frame at ten times n. The window decoders have their own suite."""

from functools import partial

import pytest

import fastdecode as fd
from bench.harness import Frames, one_by_one, peak_memory, side_by_side


def rows_swept(code, window):
    """By one iteration at each position. The last windows are cut short, which counts in a short frame."""
    height = code.H.shape[0]
    return sum(min(window, height - top) for top in range(0, height, code.chain.rows))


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
    seconds = side_by_side(*calls, rounds=size(1, 3 if name == "exact" else 9))
    for decoder, each, elapsed in zip(decoders, frames, seconds, strict=True):
        memory = peak_memory(decoder.decode_bits, each.received[0])
        record.row(label, str(each), [elapsed / len(each.sent)], each.code.n, peak_bytes=memory)
    work = 10
    if "window" in options:
        short, long = (rows_swept(each.code, options["window"]) for each in frames)
        work = long / short
    record.target(f"Time at ten times n, {label}", seconds[1] / seconds[0], at_most=1.5 * work, unit="x")
