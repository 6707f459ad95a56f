"""What the message-passing streams promise beyond the tests that all streams share."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fastdecode as fd
from tests.decoders.noisy import PAPER, SMALL, frames


def streamed(stream, received, terminated=True):
    return np.concatenate([stream.push_bits(received), stream.finish(terminated)])


@pytest.mark.parametrize("name", ["min-sum", "sum-product"])
@pytest.mark.parametrize("window", [48, 200, 900])
def test_a_stream_is_the_frame_decoder_with_that_window(name, window):
    code = SMALL.terminated(4800)
    received = frames(code, fd.BSC(0.05), 1)[1][0]
    stream = fd.Stream(SMALL, name, window=window, iterations=30)
    result = fd.make_decoder(name, code, window=window, iterations=30).decode_bits(received)
    assert (streamed(stream, received) == result.bits).all() and stream.stats == result.stats


@given(
    st.sampled_from(["min-sum", "auto"]),
    st.sampled_from([None, 1, 72, 200]),
    st.integers(1, 100),
    st.sampled_from([0.02, 0.05, 0.08]),
)
def test_every_bit_of_a_failed_check_is_reported_as_damaged(name, window, periods, p):
    code = SMALL.terminated(48 * periods)
    stream = fd.Stream(SMALL, name, window=window, iterations=10)
    bits = streamed(stream, frames(code, fd.BSC(p), 1, periods)[1][0])
    reported = np.zeros(code.n, bool)
    for start, stop in stream.damaged:
        assert 0 <= start < stop <= code.n
        reported[start:stop] = True
    assert reported[code.H[np.flatnonzero(code.syndrome(bits))].indices].all()


def test_auto_repairs_a_stream_that_damages_min_sum():
    sent, received = (frame[0] for frame in frames(PAPER.terminated(600_000), fd.BSC(0.062), 1))
    plain, auto = fd.Stream(PAPER, "min-sum"), fd.Stream(PAPER, "auto")
    assert (streamed(plain, received) != sent).any() and plain.damaged
    assert (streamed(auto, received) == sent).all() and not auto.damaged and auto.stats["restarts"]
