"""Drawing messages, encoding, noise and counting must leave most of a simulation's time to the decoder."""

import pytest

import fastdecode as fd
from bench.harness import Frames, in_turns

BATCH = 256


@pytest.mark.parametrize(
    ("name", "kind", "share", "guard"),
    [("min-sum", "BSC", 0.5, 0.3), ("min-sum", "AWGN", 0.25, 0.18), ("min-star", "16-QAM", 1 / 3, 0.22)],
)
def test_simulate_keeps_up_with_the_decoder(code, size, record, name, kind, share, guard):
    channel = {"BSC": fd.BSC(0.05), "AWGN": fd.AWGN(3, code.rate), "16-QAM": fd.QAM(16, 5.5, code.rate)}[kind]
    decoder, frames, batches = (
        fd.make_decoder(name, code),
        Frames.draw(code, channel, size(4, BATCH)),
        size(1, 16 if name == "min-sum" else 6),
    )
    decode, count = frames.method_of(decoder), batches * len(frames.sent)

    def alone():
        for _ in range(batches):
            decode(frames.received)

    def simulated():
        fd.simulate(code, decoder, channel, min_errors=None, max_frames=count)

    seconds = in_turns(alone, simulated, rounds=size(1, 5, 9))
    setting, bits = f"{frames}, {count} frames", seconds.shape[1] * count * code.n
    peer = record.row(f"{name} alone", setting, seconds[0], bits)
    ours = record.row(f"simulate with {name}", setting, seconds[1], bits, peer=peer)
    record.goal(f"simulate over {name} alone, {kind}", ours.ratio, at_least=share, unit="x", guard=guard)
