"""Drawing messages, encoding, noise and counting must leave most of a simulation's time to the decoder."""

import numpy as np
import pytest

import fastdecode as fd
from bench.harness import Frames, in_turns, peak_memory, side_by_side
from fastdecode.simulation.decoding import decode
from fastdecode.simulation.frames import draw
from fastdecode.simulation.tally import count, ruler_of

BATCH = 256


def share_of_speed(record, name, frames, batches, rounds):
    """The speed of `simulate` over that of its decoder alone, which gets `frames` so many times."""
    code, decoder = frames.code, fd.make_decoder(name, frames.code)
    method, total = frames.method_of(decoder), batches * len(frames.sent)

    def alone():
        for _ in range(batches):
            method(frames.received)

    def simulated():
        fd.simulate(code, decoder, frames.channel, min_errors=None, max_frames=total)

    seconds = in_turns(alone, simulated, rounds=rounds)
    setting, bits = f"{frames}, {total} frames", seconds.shape[1] * total * code.n
    peer = record.row(f"{name} alone", setting, seconds[0], bits)
    return record.row(f"simulate with {name}", setting, seconds[1], bits, peer=peer).ratio


@pytest.mark.parametrize(
    ("name", "kind", "share", "guard"),
    [("min-sum", "BSC", 0.5, 0.3), ("min-sum", "AWGN", 0.6, 0.25), ("min-star", "16-QAM", 1 / 3, 0.22)],
)
def test_simulate_keeps_up_with_the_decoder(code, size, record, name, kind, share, guard):
    channel = {"BSC": fd.BSC(0.05), "AWGN": fd.AWGN(3, code.rate), "16-QAM": fd.QAM(16, 5.5, code.rate)}[kind]
    frames, batches = Frames.draw(code, channel, size(4, BATCH)), size(1, 16 if name == "min-sum" else 6)
    ratio = share_of_speed(record, name, frames, batches, size(1, 5, 9))
    record.goal(f"simulate over {name} alone, {kind}", ratio, at_least=share, unit="x", guard=guard)


def test_long_frames_of_a_bare_matrix_fill_the_lanes(chain, size, record):
    code = fd.Code(chain.terminated(size(1200, 300_000)).H)
    frames = Frames.draw(code, fd.AWGN(3, code.rate), size(4, 64))
    ratio = share_of_speed(record, "min-sum", frames, size(1, 5), size(1, 2, 5))
    record.goal("simulate over min-sum alone, a long bare matrix", ratio, at_least=0.6, unit="x", guard=0.3)

    decoder = fd.MinSumDecoder(code)
    decoder.decode_llr(frames.received)  # It keeps its workspace, which would count against the first run.
    few, many = (
        peak_memory(lambda most=most: fd.simulate(code, decoder, frames.channel, max_frames=most))
        for most in (size(4, 96), size(8, 288))
    )
    record.guard("peak memory of simulate, for three times the frames", many / few, at_most=1.2, unit="x")


def test_counting_costs_little(code, size, record):
    """All the counting, bursts and failed frames included, where one frame in ten is wrong."""
    channel, decoder = fd.AWGN(3, code.rate), fd.MinSumDecoder(code)
    frames, ruler = draw(code, channel, 0, 0), ruler_of(code, True)
    decoded = decode(code, decoder, channel, frames)
    decoded.bits[::10] ^= np.random.default_rng(0).random(decoded.bits[::10].shape) < 0.01
    counting, the_rest = side_by_side(
        lambda: count(code, ruler, frames, decoded, len(frames.words)),
        lambda: decode(code, decoder, channel, draw(code, channel, 0, 0)),
        rounds=size(1, 21),
    )
    share = 100 * counting / (counting + the_rest)
    record.goal("simulate's time that goes to counting", share, at_most=3, unit="%", guard=8)
