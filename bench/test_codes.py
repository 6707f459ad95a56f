"""The encoder and the channels, which must keep up with min-sum in a simulation."""

import numpy as np
import pytest

import fastdecode as fd
from bench.harness import Frames, side_by_side

BATCH = 64


def test_encoding_and_noise(code, size, record):
    rng = np.random.default_rng(0)
    sent = Frames.draw(code, fd.BSC(0), BATCH).sent
    messages = code.extract(sent)

    def row(name, call, frames=BATCH, peer=None):
        call()
        seconds = record.calls(call, size(1, 100))
        setting = f"n = {code.n}, {frames} a call"
        return record.row(name, setting, seconds, frames * code.n * len(seconds), peer=peer)

    row("encode", lambda: code.encode(messages))
    row("encode", lambda: code.encode(messages[0]), frames=1)
    product = row("SciPy syndromes", lambda: code.H @ sent.T & 1)
    row("syndrome", lambda: code.syndrome(sent), peer=product)
    row("syndrome", lambda: code.syndrome(sent[0]), frames=1)
    flips = row("NumPy flips", lambda: sent ^ (rng.random(sent.shape, np.float32) < 0.05))
    row("BSC 0.05", lambda: fd.BSC(0.05).transmit(sent, rng), peer=flips)
    row("BEC 0.4", lambda: fd.BEC(0.4).transmit(sent, rng))
    normals = row("NumPy normals", lambda: rng.standard_normal(sent.shape, np.float32))
    row("AWGN 2 dB", lambda: fd.AWGN(2, code.rate).transmit(sent, rng), peer=normals)


@pytest.mark.parametrize("cut", ["terminated", "tail_biting"])
def test_encoder_is_linear_in_n(chain, code, size, record, cut):
    short, long = getattr(chain, cut)(code.n), getattr(chain, cut)(10 * code.n)
    rounds = size(1, 9)
    set_up = side_by_side(lambda: fd.Code(short.H).k, lambda: fd.Code(long.H).k, rounds=rounds)
    few, many = (np.random.default_rng(0).integers(0, 2, (16, c.k), np.uint8) for c in (short, long))
    encoding = side_by_side(lambda: short.encode(few), lambda: long.encode(many), rounds=5 * rounds)
    record.figure(f"Encoder set-up, {short.boundary}, n = {code.n}", set_up[0] * 1e3, "ms")
    for step, (before, after) in {"Encoder set-up": set_up, "Encoding": encoding}.items():
        record.guard(f"{step} at ten times n, {short.boundary}", after / before, at_most=30, unit="x")
