"""AutoDecoder: what it costs where min-sum is enough, and what each of its stages gains where it is not."""

import fastdecode as fd
from bench.harness import Frames, side_by_side
from bench.peers import fastest_ldpc
from fastdecode.decoders.propagation import repair

CCSDS_ML_FER = 8.773e-3
"""CCSDS (128,64) at 2 dB, by Stefan Scholl and Michael Helmling, University of Kaiserslautern."""


def test_keeps_the_speed_of_min_sum(code, size, record):
    frames = Frames.draw(code, fd.BSC(0.05), size(6, 4000, 10_000))
    plain, auto = fd.MinSumDecoder(code), fd.AutoDecoder(code)
    seconds = side_by_side(
        lambda: plain.decode_bits(frames.received),
        lambda: auto.decode_bits(frames.received),
        rounds=size(1, 5),
    )
    record.decoder("auto", auto, frames, batch=1000)
    record.decoder("auto", auto, frames.first(2000))
    record.goal(
        "Auto's share of min-sum's speed at p = 0.05",
        seconds[0] / seconds[1],
        at_least=0.8,
        unit="x",
        guard=0.5,
    )


def test_beats_belief_propagation(code, size, record):
    frames = Frames.draw(code, fd.BSC(0.065), size(4, 1000, 5000))
    peer = fastest_ldpc(record, frames.first(size(1, 20, 60)), "minimum_sum", warm_up=False)
    once = {"batch": 100, "peer": peer, "seconds": 0}
    record.decoder("min-sum", fd.MinSumDecoder(code), frames, **once)
    record.decoder("min-star", fd.MinStarDecoder(code, crossover=0.065), frames, **once)
    reference = record.decoder(
        "sum-product", fd.SumProductDecoder(code, 100, crossover=0.065), frames, **once
    )
    ours = record.decoder("auto", fd.AutoDecoder(code), frames, **once)
    share = ours.fer / max(reference.fer, 1 / reference.frames)
    record.goal("FER of auto over sum-product's at p = 0.065", share, at_most=0.1, unit="x", guard=0.25)
    record.goal("Auto over ldpc at p = 0.065", ours.ratio, at_least=1, unit="x", guard=10)


def test_hopeless_frames(code, size, record):
    record.decoder("auto", fd.AutoDecoder(code), Frames.draw(code, fd.BSC(0.12), size(1, 20)))


def test_short_code(reference_data, size, record, monkeypatch):
    code = fd.Code.load(reference_data / "matrices" / "CCSDS_64_128.alist")
    frames = Frames.draw(code, fd.AWGN(2, code.rate), size(8, 10_000))
    record.decoder("sum-product", fd.SumProductDecoder(code), frames, batch=1000)
    ours = record.decoder("auto", fd.AutoDecoder(code), frames, batch=1000)
    record.goal("FER of auto on CCSDS (128,64) at 2 dB", ours.fer, at_most=2 * CCSDS_ML_FER, guard=0.025)
    monkeypatch.setattr(repair, "_REENCODING_WORK", 0)
    record.decoder("auto without re-encoding", fd.AutoDecoder(code), frames, batch=1000)
