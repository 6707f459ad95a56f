"""A guard on the speed of each family of kernels, against a yardstick that holds none of our code.

The yardstick is SciPy's product of the code's own matrix with a vector. Each limit is about three times the
cost on a processor with AVX-512, which leaves room for narrower vectors.
"""

import time
from functools import partial

import numpy as np
import pytest

import fastdecode as fd
from bench.harness import Frames, in_turns, one_by_one

PRODUCTS = 50


def guard_cost(record, size, name, call, code, frames, limit):
    """The call handles so many frames. Other work can only add to a time, so the best turn counts."""
    H, vector = code.H.astype(np.float32), np.ones(code.n, np.float32)
    yardstick = partial(one_by_one, H.dot, [vector] * PRODUCTS)
    ours, theirs = in_turns(call, yardstick, rounds=size(1, 5), clock=time.process_time).min(axis=1)
    cost = ours / frames / max(theirs / PRODUCTS, 1e-9)
    record.guard(f"Cost of a frame, {name}", cost, at_most=limit, unit="products")


@pytest.fixture(scope="module")
def circulants(size):
    lift = size(32, 256)
    return fd.ConvolutionalCode.from_protograph([[[1] * 2]] * 4, lift, circulant=True).terminated(48 * lift)


DECODERS = {
    "min-sum": ("min-sum", {}, 0.05, 512, 3),
    "min-star": ("min-star", {}, 0.05, 256, 8),
    "sum-product": ("sum-product", {}, 0.05, 64, 40),
    "auto, with repairs": ("auto", {}, 0.065, 64, 80),
    "min-sum, 450 rows": ("min-sum", {"window": 450}, 0.05, 256, 7.5),
    "gallager-a": ("gallager-a", {}, 0.02, 32, 18),
    "abfw, easy windows": ("abfw", {}, 0.02, 4, 1300),
    "abfw, hard windows": ("abfw", {}, 0.045, 3, 9000),
    "exact": ("exact", {}, 0.02, 8, 120),
}
"""The decoder, its options, the crossover, the frames of a batch, and the limit."""


@pytest.mark.parametrize("label", DECODERS)
def test_batches(code, size, record, label):
    name, options, p, count, limit = DECODERS[label]
    frames = Frames.draw(code, fd.BSC(p), size(1, count))
    call = partial(fd.make_decoder(name, code, **options).decode_bits, frames.received)
    guard_cost(record, size, label, call, code, len(frames.sent), limit)


@pytest.mark.parametrize(("which", "limit"), [("code", 5), ("circulants", 10)])
def test_one_frame_a_call(request, size, record, which, limit):
    code = request.getfixturevalue(which)
    frames = Frames.draw(code, fd.AWGN(4, code.rate), size(1, 128))
    call = partial(one_by_one, fd.MinSumDecoder(code).decode_llr, frames.received)
    label = f"min-sum, one frame of LLRs a call, {'with' if which == 'circulants' else 'no'} circulants"
    guard_cost(record, size, label, call, code, len(frames.sent), limit)


def test_encoding_and_noise(code, size, record):
    sent, rng = Frames.draw(code, fd.BSC(0), size(2, 256)).sent, np.random.default_rng(0)
    qam = fd.QAM(16, 5.5, code.rate)
    for name, call, count, limit in (
        ("encoding", partial(code.encode, code.extract(sent)), len(sent), 0.65),
        ("the encoder's set-up", lambda: fd.Code(code.H).k, 1, 220),
        ("its syndrome", partial(code.syndrome, sent), len(sent), 0.45),
        ("BSC", partial(fd.BSC(0.05).transmit, sent, rng), len(sent), 0.6),
        ("AWGN", partial(fd.AWGN(3, code.rate).transmit, sent, rng), len(sent), 3.8),
        ("LLRs of 16-QAM", partial(qam.llr, qam.transmit(sent, rng)), len(sent), 3.8),
    ):
        guard_cost(record, size, name, call, code, count, limit)
