"""Quasi-cyclic codes of the standards against the first release, one frame a call and in batches."""

from functools import partial

import numpy as np
import pytest

import fastdecode as fd
from bench.harness import Frames, timed
from bench.quality.cases import code_for
from bench.quality.comparison import loses_more

CASES = [
    ("5G BG1 1/3", 0.55, 8),
    ("5G BG1 1/3", 1.55, 8),
    ("5G BG1 8/9", 4.55, 8),
    ("DVB-S2", 1.05, 20),
    ("DVB-S2", 2.05, 20),
]
"""The code, Eb/N0, and the least ratio for one frame a call."""

RELEASED = "released min-sum"
_BITS_A_TURN = 2_000_000
"""For one frame a call. A shorter turn mostly measures the caches, which the other process has emptied."""


def decoding(name, H, punctured):
    """It runs in either version. The function decodes each of its inputs in a call of its own."""
    decoder = fd.make_decoder(name, fd.Code(H, punctured=punctured))
    return lambda inputs: [decoder.decode_llr(llr).bits for llr in inputs]


@pytest.mark.parametrize(("which", "ebn0_db", "wanted"), CASES)
def test_against_the_release(reference_data, release, size, record, which, ebn0_db, wanted):
    """Both are compared with the release's min-sum, which was its fastest decoder."""
    if size(which != "5G BG1 8/9", False):
        pytest.skip("one case is enough at a tiny size")
    code, rng = code_for(which, "AWGN", reference_data), np.random.default_rng(0)
    channel, count = fd.AWGN(ebn0_db, code.rate), size(2, 128, 1024)
    sent = code.encode(rng.integers(0, 2, (count, code.k), np.uint8))
    llr = channel.llr(channel.transmit(code.puncture(sent), rng))
    matrix = code.H, np.asarray(code.punctured)
    decoders = {RELEASED: release.prepare(decoding, "min-sum", *matrix)}
    decoders |= {name: partial(timed, decoding(name, *matrix)) for name in ("min-sum", "auto")}
    singles = list(llr[: max(size(0, _BITS_A_TURN) // code.n, 1)])
    for calls, inputs in ("one frame", singles), (f"{count} frames", [llr]):
        turns = [[decode(inputs) for decode in decoders.values()] for _ in range(size(1, 5, 9))]
        setting, rows, lost = f"{which}, {Frames(code, channel, sent, llr)}, {calls} a call", {}, {}
        for name, runs in zip(decoders, zip(*turns, strict=True), strict=True):
            words = np.vstack(runs[0][0])
            lost[name] = (words != sent[: len(words)]).any(axis=1)
            best, bits = min(seconds for _, seconds in runs), llr[: len(words)].size
            columns = {"frames": len(words), "fer": float(lost[name].mean()), "peer": rows.get(RELEASED)}
            rows[name] = record.row(name, setting, [best / len(inputs)], bits / len(inputs), **columns)
        for name in "min-sum", "auto":
            assert not loses_more(lost[name], lost[RELEASED])
            if inputs is singles:
                label = f"{name} over the release, one frame a call, {which} at {ebn0_db} dB"
                record.target(label, rows[name].ratio, at_least=wanted, unit="x")
