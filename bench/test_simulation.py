"""Drawing messages, encoding, noise and counting must leave most of a simulation's time to the decoder."""

import pytest

import fastdecode as fd
from bench.harness import Frames, side_by_side

BATCH = 256


@pytest.mark.parametrize(("kind", "share"), [("BSC", 0.5), ("AWGN", 0.25)])
def test_simulate_keeps_up_with_min_sum(code, size, record, kind, share):
    channel = fd.BSC(0.05) if kind == "BSC" else fd.AWGN(3, code.rate)
    decoder, frames, batches = fd.MinSumDecoder(code), Frames.draw(code, channel, size(4, BATCH)), size(1, 16)
    decode, count = frames.method_of(decoder), batches * len(frames.sent)

    def alone():
        for _ in range(batches):
            decode(frames.received)

    def simulated():
        fd.simulate(code, decoder, channel, min_errors=None, max_frames=count)

    seconds = side_by_side(alone, simulated, rounds=size(1, 7))
    setting = f"{frames}, {count} frames"
    peer = record.row("min-sum alone", setting, seconds[:1], count * code.n)
    ours = record.row("simulate with min-sum", setting, seconds[1:], count * code.n, peer=peer)
    record.target(f"simulate over min-sum alone, {kind}", ours.ratio, at_least=share, unit="x")
