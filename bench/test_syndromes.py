"""Decoding from syndromes: its speed beside plain decoding, and a published curve of key reconciliation."""

import time
from functools import partial

import numpy as np
import pytest
from scipy.stats import binomtest

import fastdecode as fd
from bench.harness import Frames, in_turns

PUBLISHED = {0.094: 0.302, 0.092: 0.0976, 0.09: 0.0198}
"""LDPC4QKD's frame error rates for its code of 16384 bits on a BSC, with 1000 flooding iterations."""


@pytest.mark.parametrize(
    ("name", "p", "count"),
    [
        *((name, 0.05, 256) for name in ("min-sum", "min-star", "auto")),
        ("sum-product", 0.05, 48),
        ("gallager-a", 0.01, 32),
        ("abfw", 0.02, 2),
        ("exact", 0.02, 3),
    ],
)
@pytest.mark.parametrize("soft", [False, True], ids=["bits", "llrs"])
def test_syndromes_cost_little(code, size, record, name, p, count, soft):
    """Both calls meet the same noise, so they have the same work to do."""
    channel = fd.AWGN(3 if p == 0.05 else 7, code.rate) if soft else fd.BSC(p)
    frames = Frames.draw(code, channel, size(2, count))
    x = np.random.default_rng(1).integers(0, 2, frames.sent.shape, np.uint8)
    shifted = np.where(x, -frames.received, frames.received) if soft else frames.received ^ x
    decode = frames.method_of(fd.make_decoder(name, code))
    calls = partial(decode, frames.received), partial(decode, shifted, np.ascontiguousarray(code.syndrome(x)))
    assert np.array_equal(calls[0]().bits ^ x, calls[1]().bits)
    # The wall clock of a busy machine moves by more than the tenth that is measured here.
    plain, with_syndromes = in_turns(*calls, rounds=size(1, 11, 21), clock=time.process_time)
    ratio = np.median(plain / np.maximum(with_syndromes, 1e-9))
    record.goal(f"{name} with syndromes over without, {frames}", ratio, at_least=0.9, unit="x", guard=0.6)


@pytest.mark.parametrize("p", PUBLISHED)
def test_key_reconciliation_matches_the_published_points(reference_data, size, record, p):
    code = fd.Code.load(reference_data / "matrices" / "block_16384_proto_2x4_12131025.qccsc.json")
    decoder = fd.SumProductDecoder(code, 1000, schedule="flooding")
    frames = size(1, round(12 / PUBLISHED[p]), round(200 / PUBLISHED[p]))
    (point,) = fd.simulate(code, decoder, fd.BSC(p), min_errors=None, max_frames=frames, encode=False)
    label = f"key reconciliation at p = {p}, {frames} frames"
    record.figure(f"{label}: FER, published {PUBLISHED[p]}", point.fer)
    record.figure(f"{label}: BER", point.ber)
    agreement = binomtest(point.frame_errors, frames, PUBLISHED[p]).pvalue
    record.goal(
        f"key reconciliation at p = {p}: p-value of the published FER", agreement, at_least=0.005, guard=1e-4
    )
