"""The window decoder stays the paper's: a commit depends on its own window, and on nothing else."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fastdecode as fd
from fastdecode.decoders.window import decoder as window_decoder
from fastdecode.decoders.window import stretches
from fastdecode.decoders.window.engine import WindowEngine
from tests.codes.strategies import seeds
from tests.decoders.noisy import PAPER, SMALL, assert_same, decode, frames
from tests.oracles.gallager import frontiers
from tests.stream import feeding

TINY = fd.ConvolutionalCode.random(3, 6, rows=9, seed=2)
MEDIUM = fd.ConvolutionalCode.random(5, 10, rows=50, seed=0)


def assert_deaf_to_the_future(decoder, received, rng, trials):
    """Replace all samples beyond a window. No bit that has left by then may change."""
    code, result = decoder.code, decode(decoder, received)
    left = frontiers(code)
    for top in decoder.step * rng.integers(
        (code.H.shape[0] - decoder.window - 1) // decoder.step + 1, size=trials
    ):
        altered, seen, committed = received.copy(), left[top + decoder.window], left[top + decoder.step]
        future = rng.permutation(received[seen:])
        altered[seen:] = future if received.dtype == np.uint8 else future * 10.0 ** rng.integers(-9, 9)
        np.testing.assert_array_equal(decode(decoder, altered).bits[:committed], result.bits[:committed])
    return result


@settings(max_examples=60)
@given(
    st.sampled_from([TINY, SMALL]),
    st.integers(4, 40),
    st.integers(1, 3),
    st.sampled_from(["all", "some"]),
    st.sampled_from([fd.BSC(0.03), fd.BSC(0.1), fd.BEC(0.4), fd.AWGN(2, 0.5)]),
    seeds,
)
def test_samples_beyond_a_window_never_change_its_commit(chain, window, step, binary, channel, seed):
    """These short codes tie in most frames of hard bits."""
    code, effort = chain.terminated(6 * chain.columns), 1 if binary == "all" else 0
    decoder = fd.WindowDecoder(code, window, step, binary=binary, effort=effort, step_back=0)
    assert_deaf_to_the_future(decoder, frames(code, channel, 1, seed)[1][0], np.random.default_rng(seed), 4)


@pytest.mark.parametrize("effort", [0, 0.002])
def test_nor_do_they_change_an_unproven_guess(effort):
    code = PAPER.terminated(1200)
    decoder, received = fd.WindowDecoder(code, effort=effort), frames(code, fd.BSC(0.08), 1)[1][0]
    stats = assert_deaf_to_the_future(decoder, received, np.random.default_rng(0), 4).stats
    assert 0 < stats["proven"] < stats["windows"] - 100 and not stats["step_backs"]


@pytest.mark.parametrize(
    ("channel", "options"),
    [
        (fd.BSC(0.075), {"effort": 0.001}),
        (fd.BSC(0.05), {"binary": "some", "effort": 0}),
        (fd.AWGN(2, 0.5), {"effort": 0.001, "step": 2}),
    ],
)
def test_windows_decode_the_same_one_at_a_time_as_in_batches(channel, options):
    """Samples that come singly leave one window in a batch, and no guess about the next."""
    code = MEDIUM.terminated(1200)
    received = frames(code, channel, 1, seed=1)[1][0]
    frame = decode(fd.WindowDecoder(code, **options), received)
    options = dict(options)
    stream = fd.Stream(
        MEDIUM, "abfw" if options.pop("binary", "all") == "all" else "sbfw", recover=False, **options
    )
    np.testing.assert_array_equal(feeding.decode(stream, np.split(received, code.n)), frame.bits)
    assert stream.stats == frame.stats and frame.stats["proven"] < frame.stats["windows"]


@pytest.mark.parametrize(
    ("chain", "channel", "options"),
    [
        (PAPER, fd.BSC(0.045), {}),
        (PAPER, fd.BSC(0.055), {"effort": 0.01}),
        (SMALL, fd.BSC(0.02), {}),
        (SMALL, fd.AWGN(4.5, 0.5), {"step": 2, "step_back": 0}),
        (SMALL, fd.BSC(0.01), {"binary": "some", "model": "repeating"}),
    ],
)
def test_threads_on_one_frame_change_nothing(chain, channel, options, monkeypatch):
    code, joins, take_over = chain.terminated(4800), [], WindowEngine.take_over
    monkeypatch.setattr(WindowEngine, "take_over", lambda *both: joins.append(take_over(*both)) or joins[-1])
    received = frames(code, channel, 3)[1]
    alone, shared = (fd.WindowDecoder(code, threads=threads, **options) for threads in (1, 3))
    for frame in received:
        assert_same(decode(shared, frame), decode(alone, frame))
    assert sum(joins) > len(received), "later stretches must have been used"
    assert_same(decode(shared, received), decode(alone, received))


def test_a_wrong_guess_for_the_threads_costs_only_time(monkeypatch):
    code, calls = SMALL.terminated(4800), []
    sent, received = frames(code, fd.BSC(0.01), 1)
    wrong = sent[0] ^ (np.arange(code.n) % 1024 == 1020)

    def misled(engine, source, guess, *rest):
        stretches.slide_on_threads(engine, source, wrong, *rest)

    monkeypatch.setattr(window_decoder, "slide_on_threads", misled)
    shared = fd.WindowDecoder(code, threads=2, progress=lambda *call: calls.append(call))
    assert_same(shared.decode_bits(received[0]), fd.WindowDecoder(code).decode_bits(received[0]))
    assert calls == sorted(calls) and calls[-1] == (4800, 4800)


def test_with_no_step_back_a_stream_returns_each_bit_as_it_leaves_the_window():
    assert [fd.Stream(PAPER, "abfw", step_back=rows).delay for rows in (None, 0, 100)] == [906, 454, 654]
    rng, stream = np.random.default_rng(0), fd.Stream(PAPER, "abfw", step_back=0)
    sent = feeding.encoded(PAPER, 4, rng)
    bits = feeding.decode(stream, np.array_split(fd.BSC(0.03).transmit(sent, rng), 500))
    np.testing.assert_array_equal(bits, sent)


def test_with_no_step_back_a_stream_still_recovers_from_a_burst():
    rng, stream = np.random.default_rng(0), fd.Stream(PAPER, "abfw", step_back=0, effort=0.01)
    sent = feeding.encoded(PAPER, 24, rng)
    received = fd.BSC(0.02).transmit(sent, rng)
    received[1500:2500] = rng.integers(0, 2, 1000)
    wrong = np.flatnonzero(feeding.decode(stream, np.array_split(received, 9)) != sent)
    assert stream.stats["recoveries"] and wrong[-1] < 2500 + 10 * PAPER.columns
    assert all(any(start <= bit < stop for start, stop in stream.damaged) for bit in wrong)


def test_with_no_step_back_an_impossible_row_is_given_up():
    code = fd.Code([[1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 1, 1], [0, 0, 0, 1]])
    result = fd.WindowDecoder(code, window=3, step_back=0).decode_llr([-5.0, -5.0, -5.0, 1.0])
    assert not result.valid and result.bits[:2].tolist() == [1, 1]
    assert (result.stats["proven"], result.stats["step_backs"]) == (1, 1)


def test_a_derailed_frame_is_hurried_through_and_stays_causal(monkeypatch):
    code, rng, works, slide = MEDIUM.terminated(3600), np.random.default_rng(0), [], WindowEngine.slide
    received = frames(code, fd.BSC(0.02), 1)[1][0]
    received[200:600] = rng.integers(0, 2, 400)
    decoder = fd.WindowDecoder(code, window=150, effort=0.002, step_back=0)
    frame = assert_deaf_to_the_future(decoder, received, rng, 3)
    assert_same(
        fd.WindowDecoder(code, 150, effort=0.002, step_back=0, threads=2).decode_bits(received), frame
    )
    stream = fd.Stream(MEDIUM, "abfw", window=150, effort=0.002, step_back=0, recover=False)
    np.testing.assert_array_equal(feeding.decode(stream, np.array_split(received, 500)), frame.bits)

    def measured(engine, *args, **options):
        before = engine.work
        slide(engine, *args, **options)
        works.append(engine.work - before)

    monkeypatch.setattr(WindowEngine, "slide", measured)
    decoder.decode_bits(received)
    plan = decoder._settings.plan
    decoder._settings = decoder._settings._replace(
        plan=plan._replace(tuning=plan.tuning._replace(hopeless=1.0))
    )
    decoder.decode_bits(received)
    assert works[0] < works[1] / 2
