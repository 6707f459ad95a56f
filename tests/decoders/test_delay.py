"""`auto` for a given delay."""

import pickle
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fastdecode as fd
from tests.decoders.noisy import (
    PAPER,
    SMALL,
    assert_same,
    assert_true_to_itself,
    decode,
    frames,
    lost,
    random_chain,
)

PROTOGRAPH = fd.ConvolutionalCode.from_protograph([[[1, 1]]] * 3, 16, seed=2)
POLYNOMIAL = fd.ConvolutionalCode.from_polynomials([[0, 3, 9, 20], [7, 0, 22, 2], [19, 14, 0, 1]])
CHAINS = st.sampled_from([SMALL, PROTOGRAPH, POLYNOMIAL])
CHANNELS = st.sampled_from([fd.BSC(0.05), fd.AWGN(2.5, 0.5), fd.BEC(0.36)])
STRETCHES = st.floats(1, 5)
"""Delays, as multiples of the least."""
SEEDS = st.integers(0, 2**16)


def least_delay(code):
    """By a plain loop: the most bits from one to the last of a check that it is in."""
    return max(int(row.indices.max() - row.indices.min()) + 1 for row in code.H if row.nnz)


def cut_of(chain, boundary="terminated"):
    return getattr(chain, boundary)(960 // chain.columns * chain.columns)


def push(stream, chunk):
    return stream.push_bits(chunk) if chunk.dtype == np.uint8 else stream.push_llr(chunk)


@given(CHAINS, CHANNELS, STRETCHES, st.booleans(), SEEDS)
def test_no_bit_depends_on_samples_beyond_the_delay(chain, channel, stretch, bare, seed):
    code = cut_of(chain)
    if bare:  # without its first check, it is no cut of a chain
        code = fd.Code(code.H[np.flatnonzero(np.diff(code.H.indptr))[1:]])
    delay, (_, received) = int(stretch * least_delay(code)), frames(code, channel, 9, seed)
    firsts = np.random.default_rng(seed).integers(delay, code.n, 8)
    changed = np.where(np.arange(code.n) < firsts[:, None], received[0], received[1:])
    decoder = fd.AutoDecoder(code, delay=delay)
    original = decode(decoder, received[0]).bits
    for first, bits in zip(firsts, decode(decoder, changed).bits, strict=True):
        np.testing.assert_array_equal(bits[: first - delay + 1], original[: first - delay + 1])


@given(CHAINS, CHANNELS, STRETCHES, st.booleans(), SEEDS)
def test_a_stream_keeps_its_delay_and_gives_the_bits_of_the_frame(chain, channel, stretch, terminated, seed):
    code = cut_of(chain, "terminated" if terminated else "truncated")
    delay, (_, (received,)) = int(stretch * least_delay(code)), frames(code, channel, 1, seed)
    stream, bits = fd.Stream(chain, delay=delay), []
    assert stream.delay <= delay
    for chunk in np.split(received, np.sort(np.random.default_rng(seed).integers(0, code.n, 30))):
        bits.extend(push(stream, chunk))
        assert stream.received - len(bits) < stream.delay
    bits.extend(stream.finish(terminated))
    frame = decode(fd.AutoDecoder(code, delay=delay), received)
    np.testing.assert_array_equal(bits, frame.bits)
    assert stream.stats == frame.stats
    assert bool(stream.damaged) != frame.valid


@settings(max_examples=15)
@given(CHAINS, CHANNELS, STRETCHES, SEEDS)
def test_a_result_depends_on_neither_the_batch_nor_the_threads(chain, channel, stretch, seed):
    code = cut_of(chain)
    delay, (_, received) = int(stretch * least_delay(code)), frames(code, channel, 41, seed)
    decoder = fd.AutoDecoder(code, delay=delay)
    batch = decode(decoder, received)
    assert_true_to_itself(code, received, batch)
    assert_same(batch, decode(fd.AutoDecoder(code, delay=delay, threads=3), received))
    for index in 0, 17, 40:
        single = decode(decoder, received[index])
        np.testing.assert_array_equal(single.bits, batch.bits[index])
        assert single.stats == {name: counts[index] for name, counts in batch.stats.items()}


@pytest.mark.parametrize("chain", [SMALL, PROTOGRAPH])
def test_a_syndrome_shifts_the_answer_by_a_word_that_has_it(chain):
    code = cut_of(chain)
    decoder, (_, received) = fd.AutoDecoder(code, delay=2 * least_delay(code)), frames(code, fd.BSC(0.05), 20)
    shift = np.random.default_rng(1).integers(0, 2, received.shape, np.uint8)
    plain, shifted = (
        decoder.decode_bits(received),
        decoder.decode_bits(received ^ shift, code.syndrome(shift)),
    )
    np.testing.assert_array_equal(shifted.bits, plain.bits ^ shift)
    np.testing.assert_array_equal(shifted.valid, plain.valid)
    assert plain.stats["doubtful"].any()


def test_it_loses_far_fewer_frames_than_a_window_of_sum_product():
    code, window = PAPER.terminated(6000), {"window": 210, "step": 30}
    sent, received = frames(code, fd.BSC(0.05), 128, seed=5)
    assert fd.Stream(PAPER, "sum-product", **window).delay >= 470
    result = fd.AutoDecoder(code, delay=470).decode_bits(received)
    assert (result.bits != sent).any(axis=1).sum() <= 2
    assert lost(fd.SumProductDecoder(code, **window), sent, received) >= 10
    assert 0 < result.stats["doubtful"].sum() < result.stats["windows"].sum() / 10
    assert not result.optimal.any() and not result.lower_bound.any()


def test_erasures_that_stop_peeling_are_filled_by_the_search():
    code = PAPER.terminated(3000)
    sent, received = frames(code, fd.BEC(0.41), 32)
    assert fd.Stream(PAPER, "sum-product", window=210, step=30).delay >= 470
    assert lost(fd.SumProductDecoder(code, window=210, step=30), sent, received) >= 12
    assert lost(fd.AutoDecoder(code, delay=470), sent, received) <= 2


def test_a_bare_matrix_decodes_as_the_cut_that_it_is():
    code = cut_of(SMALL)
    _, received = frames(code, fd.BSC(0.05), 10)
    assert_same(*(fd.AutoDecoder(each, delay=100).decode_bits(received) for each in (code, fd.Code(code.H))))


def test_a_band_with_no_period_and_with_its_rows_in_any_order_decodes():
    rng = np.random.default_rng(0)
    H = random_chain(rng, positions=20, bits=100).H
    code = fd.Code(H[rng.permutation(H.shape[0])])
    sent, received = frames(code, fd.AWGN(3.0, 0.5), 32)
    assert lost(fd.AutoDecoder(code, delay=800), sent, received) == 0


@given(st.integers(1, 40), st.integers(2, 60), st.floats(0, 0.5), st.integers(1, 12), SEEDS)
def test_any_band_and_any_samples_give_a_result_that_is_true_to_itself(rows, columns, density, reach, seed):
    rng = np.random.default_rng(seed)
    near = np.abs(np.arange(columns) - np.linspace(0, columns - 1, rows)[:, None]) < reach
    H = near & (rng.random(near.shape) < density)
    H[0, 0] = True
    code, llr = fd.Code(H), rng.choice([0, 1e-9, 1, 3, 1e30, np.inf], (5, columns))
    llr *= rng.choice([-1, 1], llr.shape)
    decoder = fd.AutoDecoder(code, delay=least_delay(code) + int(rng.integers(20)))
    for received in llr, (llr < 0).view(np.uint8):
        assert_true_to_itself(code, received, decode(decoder, received))


def test_a_stream_is_right_again_soon_after_noise_and_reports_it():
    code, (start, stop) = PAPER.terminated(15000), (4000, 6000)
    (sent,), (received,) = frames(code, fd.BSC(0.04), 1)
    received[start:stop] = np.random.default_rng(0).integers(0, 2, stop - start)
    stream = fd.Stream(PAPER, delay=470)
    wrong = np.flatnonzero(np.append(stream.push_bits(received), stream.finish()) != sent)
    assert start - 470 <= wrong.min() and wrong.max() < stop + 3 * PAPER.columns
    assert all(any(first <= bit < last for first, last in stream.damaged) for bit in wrong)
    assert stream.stats["out_of_budget"] > 100 and stream.stats["regions"] < 40


def test_a_stream_may_widen_its_llrs_on_the_way():
    code = cut_of(SMALL)
    llr = frames(code, fd.AWGN(2.5, 0.5), 1)[1][0].astype(np.float32)
    stream = fd.Stream(SMALL, delay=100)
    bits = stream.push_llr(llr[:500]), stream.push_llr(llr[500:].astype(np.float64)), stream.finish()
    np.testing.assert_array_equal(np.concatenate(bits), fd.AutoDecoder(code, delay=100)(llr))


def test_a_delay_of_the_whole_frame_decodes_it_whole():
    code = cut_of(SMALL)
    _, received = frames(code, fd.BSC(0.06), 20)
    whole, delayed = (fd.AutoDecoder(code, delay=delay).decode_bits(received) for delay in (None, code.n))
    np.testing.assert_array_equal(whole.bits, delayed.bits)
    assert delayed.stats.keys() == fd.AutoDecoder(code, delay=100).decode_bits(received).stats.keys()
    assert fd.Stream(SMALL, delay=10**12).delay == fd.Stream(SMALL).delay


@pytest.mark.parametrize("chain", [PAPER, SMALL, PROTOGRAPH, POLYNOMIAL])
def test_a_delay_that_is_too_short_names_the_least(chain):
    code = chain.terminated(6000 // chain.columns * chain.columns)
    least = least_delay(code)
    for build in lambda delay: fd.AutoDecoder(code, delay=delay), lambda delay: fd.Stream(chain, delay=delay):
        assert build(least).delay == least
        with pytest.raises(ValueError, match=f"delay must be at least {least} code bits.*got {least - 1}"):
            build(least - 1)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"delay": 100, "window": 60}, ValueError, "window must be left out with a delay"),
        ({"delay": 100, "step": 6}, ValueError, "step must be left out with a delay"),
        ({"delay": 100, "first_iterations": 6}, ValueError, "first_iterations must be left out with a delay"),
        ({"delay": 0}, ValueError, "delay must be"),
        ({"delay": 99.5}, (TypeError, ValueError), "delay must be"),
    ],
)
def test_bad_options_are_refused(options, error, message):
    with pytest.raises(error, match=re.escape(message)):
        fd.AutoDecoder(cut_of(SMALL), **options)
    with pytest.raises(error, match=re.escape(message)):
        fd.Stream(SMALL, **options)


def test_it_can_be_pickled_and_given_another_delay():
    code = cut_of(SMALL)
    decoder, (_, received) = fd.AutoDecoder(code, delay=100), frames(code, fd.BSC(0.05), 8)
    assert_same(decoder.decode_bits(received), pickle.loads(pickle.dumps(decoder)).decode_bits(received))
    decoder.delay = 150
    assert_same(decoder.decode_bits(received), fd.AutoDecoder(code, delay=150).decode_bits(received))


def test_a_simulation_keeps_delays_apart(tmp_path):
    code, run = (
        cut_of(SMALL),
        {"max_frames": 64, "min_errors": 64, "workers": 1, "store": tmp_path / "runs.jsonl"},
    )
    short, long = (
        fd.simulate(code, {"auto": fd.AutoDecoder(code, delay=delay)}, fd.BSC(0.04), **run)[0]
        for delay in (least_delay(code), 300)
    )
    assert short.bit_errors > long.bit_errors
