"""`plain-min-sum` against a plain loop, on every layout."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fastdecode as fd
from tests.decoders.noisy import SMALL, frames
from tests.oracles.plain_min_sum import plain_min_sum

SHIFTS = [[0, 5, 11, 20], [3, -1, 17, 9], [1, 8, -1, 2]]
CIRCULANT = fd.ConvolutionalCode.from_shifts([[[0, 3, 5]], [[1, 7, 2]]], 16)
CASES = {
    "frames": (fd.Code(SMALL.terminated(96).H[::-1]), None),
    "periods": (SMALL.terminated(192), None),
    "truncated periods": (SMALL.truncated(144), None),
    "circulants": (fd.Code.from_shifts(SHIFTS, 24), None),
    "twins": (fd.Code.from_shifts([[[0, 9], 5, 11], [3, 17, 30]], 64), None),
    "window": (SMALL.terminated(192), (48, 24, 4)),
    "window of small steps": (fd.Code(SMALL.terminated(144).H), (40, 7, 3)),
    "window of circulants": (CIRCULANT.terminated(288), (48, 16, 3)),
}
widths = st.tuples(*[st.sampled_from([2, 3, 4, 6, 8, 12])] * 3)


def assert_is_the_loop(case, llr, sweeps, schedule, rule, tolerance=0):
    code, window = CASES[case]
    sliding = dict(zip(("window", "step", "first_iterations"), window, strict=True)) if window else {}
    decoder = fd.PlainMinSumDecoder(code, sweeps, schedule=schedule, early_stop=False, **rule, **sliding)
    expected = plain_min_sum(code.H, llr[-1].astype(float), sweeps, schedule, **rule, window=window)
    for posterior in decoder.posterior(llr)[-1], decoder.posterior(llr[-1]):
        np.testing.assert_allclose(posterior, expected.astype(np.float32), rtol=tolerance, atol=tolerance)
    assert (decoder(llr[-1]) == np.signbit(posterior)).all()


@pytest.mark.parametrize("schedule", ["layered", "flooding"])
@pytest.mark.parametrize("case", CASES)
@settings(max_examples=8)
@given(
    st.integers(0, 2**32),
    st.integers(1, 4),
    st.sampled_from([1, 0.75, 0.8125]),
    st.sampled_from([0, 0.3, 1.0]),
    st.sampled_from([0.25, 1.0, 2**-6]),
    widths,
)
def test_integers_equal_the_loop_bit_for_bit(case, schedule, seed, sweeps, factor, offset, step, bits):
    llr = np.round(8 * frames(CASES[case][0], fd.AWGN(2, 0.5), 40, seed)[1]) / 8  # with zeros and halves
    assert_is_the_loop(
        case, llr, sweeps, schedule, {"factor": factor, "offset": offset, "llr_step": step, "bits": bits}
    )


@pytest.mark.parametrize("schedule", ["layered", "flooding"])
def test_sixteen_bits_saturate_as_the_loop_does(schedule):
    llr = frames(CASES["frames"][0], fd.AWGN(4, 0.5), 2)[1]
    assert_is_the_loop(
        "frames", llr, 6, schedule, {"factor": 0.875, "llr_step": 2**-12, "bits": (16, 16, 16)}
    )


@pytest.mark.parametrize("schedule", ["layered", "flooding"])
@pytest.mark.parametrize("case", ["frames", "circulants", "twins"])
def test_floats_follow_the_loop(case, schedule):
    H = CASES[case][0].H
    code = fd.Code(H[np.diff(H.indptr) > 1])  # the loop's message from a check of one bit is infinite
    llr = frames(code, fd.AWGN(1, 0.5), 1)[1][0]
    decoder = fd.PlainMinSumDecoder(code, 3, factor=0.8, offset=0.1, schedule=schedule, early_stop=False)
    expected = plain_min_sum(code.H, llr, 3, schedule, 0.8, 0.1)
    np.testing.assert_allclose(decoder.posterior(llr), expected, rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize("schedule", ["layered", "flooding"])
def test_a_stream_within_one_block_is_the_loop(schedule):
    code, rule = SMALL.terminated(480), {"factor": 0.75, "llr_step": 0.25, "bits": (6, 6, 8)}
    llr = frames(code, fd.AWGN(1, 0.5), 1)[1][0]
    stream = fd.Stream(SMALL, "plain-min-sum", iterations=2, schedule=schedule, early_stop=False, **rule)
    bits, expected = (
        np.append(stream.push_llr(llr), stream.finish()),
        plain_min_sum(code.H, llr, 2, schedule, **rule),
    )
    assert (bits == (expected < 0))[expected != 0].all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"factor": 0}, "factor must be above 0"),
        ({"offset": -1}, "offset must be a finite number"),
        ({"bits": (4, 4, 6)}, "llr_step and bits must be given together"),
        ({"llr_step": 0, "bits": (4, 4, 6)}, "llr_step must be"),
        ({"llr_step": 1, "bits": (4, 17, 6)}, "bits must hold integers from 2 to 16"),
        ({"llr_step": 1, "bits": (4, 6)}, "bits must be the three widths"),
        ({"llr_step": 1, "bits": (4, 4, 6), "factor": 0.8}, "factor must be a multiple"),
        ({"early_stop": 0}, "early_stop must be True or False"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        fd.PlainMinSumDecoder(SMALL.terminated(96), **options)
