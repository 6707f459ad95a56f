"""The failed frames themselves, the runs of wrong periods, and what was left unproven."""

import math
from collections import Counter
from itertools import groupby

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fastdecode as fd
from tests.simulation.subjects import CODE, Impulsive, signs

MATCHED = CODE.rate_matched(punctured=[5, 50], shortened=[7, 100])


@pytest.mark.parametrize(
    ("code", "name", "channel", "encode"),
    [
        (CODE, "min-sum", fd.BSC(0.03), True),
        (CODE, "min-sum", fd.AWGN(3.5, 0.5), False),
        (MATCHED, "min-sum", fd.BEC(0.25), True),
        (MATCHED, "gallager-b", fd.QAM(16, 11, 0.5), True),
        (CODE, "gallager-a", fd.BSC(0.002), True),
        (CODE, "gallager-a", Impulsive(0.38, 0.001), True),
    ],
    ids=str,
)
def test_the_frames_listed_are_the_first_wrong_ones(code, name, channel, encode):
    decoder = fd.make_decoder(name, code)
    (point,) = fd.simulate(code, decoder, channel, min_errors=120, max_frames=10_000, seed=3, encode=encode)
    sent, llr = fd.draw_frames(code, channel, range(point.frames), seed=3, encode=encode)
    wrong = decoder.decode_llr(llr, None if encode else code.syndrome(sent)).bits != sent
    assert 0 < point.frame_errors < point.frames
    assert point.failed_frames == tuple(np.flatnonzero(wrong.any(axis=1))[:100])
    assert point.bit_errors == wrong.sum()
    again = fd.draw_frames(code, channel, point.failed_frames, 3, encode=encode)
    assert np.array_equal(again[1], llr[list(point.failed_frames)])


@pytest.mark.parametrize("numbers", [7, [], [9000, 2, 9000], [[1, 5000], [0, 3]]])
def test_frames_come_in_the_shape_and_order_of_their_numbers(numbers):
    channel = fd.AWGN(1, 0.5)
    every = fd.draw_frames(MATCHED, channel, range(9001))
    for some, whole in zip(fd.draw_frames(MATCHED, channel, numbers), every, strict=True):
        assert np.array_equal(some, whole[np.array(numbers, int)])
    assert (every[1][0, 5], every[1][0, 7]) == (0, math.inf)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"code": CODE.chain}, "terminated"),
        ({"channel": fd.BSC}, "channel must be an object"),
        ({"numbers": None}, "older store"),
        ({"numbers": [-1]}, "numbers must"),
        ({"numbers": [0.5]}, "numbers must"),
        ({"seed": -1}, "seed must"),
    ],
)
def test_bad_arguments(change, message):
    with pytest.raises((TypeError, ValueError), match=message):
        fd.draw_frames(**{"code": CODE, "channel": fd.BSC(0.1), "numbers": [0]} | change)


@settings(max_examples=30)
@given(
    st.sampled_from(["terminated", "truncated", "tail_biting"]),
    st.sampled_from([3, 12, 33]),
    st.integers(4, 9),
    st.floats(0.02, 2),
)
def test_bursts_equal_those_of_a_plain_loop(cut, rows, periods, flips):
    chain = fd.ConvolutionalCode.from_protograph([[[1, 1]]] * 3, rows)
    code, channel = getattr(chain, cut)(periods * chain.columns), fd.BSC(flips / chain.columns)
    (point,) = fd.simulate(code, signs, channel, min_errors=40, max_frames=60)
    sent, llr = fd.draw_frames(code, channel, range(point.frames))
    wrong = ((llr < 0) != sent).reshape(point.frames, periods, -1).any(axis=2)
    runs = Counter()
    for frame in wrong:
        from_a_right_period = np.roll(frame, -frame.argmin()) if cut == "tail_biting" else frame
        runs.update(len(list(run)) for is_wrong, run in groupby(from_a_right_period) if is_wrong)
    assert list(point.burst_lengths.items()) == sorted(runs.items())
    assert point.bler == wrong.mean()


def test_a_code_without_a_chain_has_no_periods():
    (point,) = fd.simulate(fd.Code(CODE.H), signs, fd.BSC(0.01), min_errors=3)
    assert math.isnan(point.bler) and point.burst_lengths is None
    assert len(point.failed_frames) == 3


def test_iterations_and_unproven_answers_are_those_that_the_decoders_report():
    channel, options = fd.BSC(0.09), {"min_errors": None, "max_frames": 12}
    exact, window = fd.ExactDecoder(CODE, effort=0), fd.WindowDecoder(CODE, effort=0)
    decoders = [fd.MinSumDecoder(CODE), exact, lambda llr: exact.decode_bits(llr < 0), window]
    points = fd.simulate(CODE, decoders, channel, **options)
    bits = fd.draw_frames(CODE, channel, range(12))[1] < 0
    assert points[0].mean_iterations == decoders[0].decode_bits(bits).stats["iterations"].mean()
    assert points[0].unproven is None and math.isnan(points[1].mean_iterations)
    assert points[1].unproven == points[2].unproven == np.sum(~exact.decode_bits(bits).optimal) > 0
    stats = window.decode_bits(bits).stats
    assert points[3].unproven == np.sum(stats["windows"] - stats["proven"]) > 0
    assert f"{points[1].unproven} unproven" in repr(points[1])
