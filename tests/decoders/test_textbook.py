"""Message passing does what its options say, and a frame's result depends on that frame's noise alone."""

import functools
import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binomtest

import fastdecode as fd
from tests.decoders.noisy import SMALL, assert_same, assert_true_to_itself, frames, random_chain

RULES = "min-sum", "min-star", "sum-product", "plain-min-sum"
NAMES = (*RULES, "auto")
seeds = st.integers(0, 2**32)
CHAIN = random_chain(np.random.default_rng(0), 3, positions=24, bits=60)


def peeled_in_a_window(H, unknown, window, step, iterations, first):
    """The erasures that are left, a row for each frame."""
    unknown, frozen = unknown.T.copy(), np.zeros(H.shape[1], bool)
    for top in range(0, H.shape[0], step):
        rows = H[top : top + window].astype(int)
        for _ in range(iterations if top else first):
            unknown &= (rows.T @ (rows @ unknown == 1) == 0) | frozen[:, None]
        frozen[rows[:step].indices] = True
    return unknown.T


@pytest.mark.parametrize("name", RULES)
@settings(max_examples=15)
@given(seeds, st.integers(1, 12), st.sampled_from([1, 3, 20, 33, 200]), st.sampled_from([4, 9, 16]))
def test_windowed_flooding_on_erasures_is_peeling(name, seed, iterations, first, positions):
    rng = np.random.default_rng(seed)
    llr = np.where(rng.random((40, CHAIN.n)) < np.linspace(0.15, 0.48, 40)[:, None], 0, -np.inf)
    options = {"window": 30 * positions, "step": 30, "first_iterations": first, "schedule": "flooding"}
    decoder = fd.make_decoder(name, CHAIN, iterations=iterations, **options)
    bits = decoder.decode_llr(llr, CHAIN.syndrome(np.ones(llr.shape, np.uint8))).bits  # an erasure stays 0
    left = peeled_in_a_window(CHAIN.H, llr == 0, 30 * positions, 30, iterations, first)
    np.testing.assert_array_equal(~bits.all(axis=1), left.any(axis=1))


@pytest.mark.parametrize("name", RULES)
@pytest.mark.parametrize("ebn0_db", [0, 9])
def test_without_early_stop_every_iteration_runs(name, ebn0_db):
    code = SMALL.terminated(2400)
    llr = frames(code, fd.AWGN(ebn0_db, 0.5), 5)[1]
    whole = fd.make_decoder(name, code, iterations=7, early_stop=False).decode_llr(llr)
    assert (whole.stats["iterations"] == 7).all()
    assert_true_to_itself(code, llr, whole)
    sliding = fd.make_decoder(name, code, iterations=3, first_iterations=11, window=72, early_stop=False)
    result = sliding.decode_llr(llr)
    assert (result.stats["iterations"] == 11 + 3 * (result.stats["windows"] - 1)).all()
    assert_true_to_itself(code, llr, result)
    stream = fd.Stream(SMALL, name, iterations=30, early_stop=False)
    stream.push_llr(llr[0]), stream.finish()
    assert stream.stats["iterations"] == 30 * stream.stats["windows"]


QC = fd.Code.from_shifts(np.random.default_rng(0).integers(0, 24, (3, 6)), 24)
KINDS = {
    "chain": (SMALL.terminated(960), {}),
    "window": (SMALL.terminated(480), {"window": 72}),
    "punctured": (fd.Code(QC.H, punctured=range(24)), {}),
    "shortened": (fd.Code(SMALL.tail_biting(192).H[::-1]).rate_matched(shortened=range(0, 40, 4)), {}),
}


@functools.cache
def decoder_for(name, kind, threads=1):
    return fd.make_decoder(name, KINDS[kind][0], iterations=12, threads=threads, **KINDS[kind][1])


def noise(code, rng, count, erasures, ebn0_db=3):
    """The LLRs of the zero word, as sent."""
    channel = fd.AWGN(ebn0_db, code.rate)
    llr = channel.llr(channel.transmit(code.puncture(np.zeros((count, code.n), np.uint8)), rng))
    return np.where(rng.random(llr.shape) < erasures, 0, llr)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=5)
@given(seeds, st.integers(2, 45), st.sampled_from([0, 0.1, 0.35]))
def test_a_result_is_the_same_alone_in_any_batch_and_on_threads(name, kind, seed, count, erasures):
    rng, decoder = np.random.default_rng(seed), decoder_for(name, kind)
    llr = noise(decoder.code, rng, count, erasures)
    batch, order = decoder.decode_llr(llr), rng.permutation(count)
    assert_same(decoder_for(name, kind, 3).decode_llr(llr), batch)
    assert (decoder(llr[order]) == batch.bits[order]).all()
    for i in order[:4]:
        fields = (getattr(batch, field)[i] for field in ("bits", "valid", "cost", "lower_bound", "optimal"))
        assert_same(decoder.decode_llr(llr[i]), fd.Result(*fields, {k: v[i] for k, v in batch.stats.items()}))


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(
    ("kind", "erasures"), [("chain", 0), ("window", 0), ("punctured", 0), ("shortened", 0.1)]
)
def test_the_error_rate_does_not_depend_on_the_codeword(name, kind, erasures):
    """Without zeros among the LLRs, the very same frames are lost."""
    rng, decoder = np.random.default_rng(0), decoder_for(name, kind)
    code, count = decoder.code, 1500 if kind in ("punctured", "shortened") else 100
    llr, sent = noise(code, rng, count, erasures, 2.2), frames(code, fd.BSC(0), count)[0]
    zero, other = (
        decoder(llr).any(axis=1),
        (decoder(llr * (1 - 2.0 * code.puncture(sent))) != sent).any(axis=1),
    )
    assert 10 < zero.sum() < count
    if kind in ("chain", "window"):
        np.testing.assert_array_equal(zero, other)
    elif (zero != other).any():
        assert binomtest(int((zero & ~other).sum()), int((zero != other).sum())).pvalue > 0.001


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=5)
@given(seeds, st.sampled_from([0.3, 1, 5, 40, 400]))
def test_integers_decode_as_the_same_numbers_in_floats(name, kind, seed, scale):
    decoder = decoder_for(name, kind)
    llr = np.rint(scale * noise(decoder.code, np.random.default_rng(seed), 3, 0)).clip(-128, 127)
    llr[0, ::50] = -128
    assert_same(decoder.decode_llr(llr.astype(np.int8)), decoder.decode_llr(llr))
    assert_same(decoder.decode_llr(llr[0].astype(np.int8)), decoder.decode_llr(llr[0]))


@pytest.mark.parametrize("window", [None, 72])
def test_a_stream_keeps_integers_narrow_until_it_gets_wider_llrs(window):
    llr = np.rint(30 * frames(SMALL.terminated(9600), fd.AWGN(3, 0.5), 1)[1][0]).clip(-128, 127)
    floats, stream = (fd.Stream(SMALL, "min-sum", window=window) for _ in range(2))
    pieces = [stream.push_llr(llr[:4000].astype(np.int8))]
    stream.reserve(100, np.int8)[:] = llr[4000:4100]
    pieces += [
        stream.commit(100),
        stream.push_llr(llr[4100:7000].astype(np.int16)),
        stream.push_llr(llr[7000:]),
    ]
    assert (
        np.concatenate([*pieces, stream.finish()]) == np.append(floats.push_llr(llr), floats.finish())
    ).all()


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("checks", [8, 32, 40])
def test_no_number_of_checks_overrules_a_certain_bit(name, checks):
    code = fd.Code.from_shifts(np.random.default_rng(0).integers(0, 7, (checks, 4)), 7)
    llr = np.append(-np.inf, np.full(code.n - 1, 4.0))
    result = fd.make_decoder(name, code).decode_llr(llr)
    assert result.bits[0] == 1
    assert_true_to_itself(code, llr, result)


@pytest.mark.parametrize("distance", [3, 5])
def test_auto_solves_every_syndrome_of_a_tiny_code(distance):
    line = np.eye(distance - 1, distance, dtype=int) + np.eye(distance - 1, distance, 1, dtype=int)
    code = fd.Code(np.hstack([np.kron(line, np.eye(distance)), np.kron(np.eye(distance - 1), line.T)]))
    syndromes = np.random.default_rng(0).integers(0, 2, (2, 100, code.H.shape[0]))
    for result in (
        fd.AutoDecoder(code).decode_bits(np.zeros(code.n), syndromes),
        fd.AutoDecoder(code).decode_llr(np.full(code.n, 3.0), syndromes),
    ):
        assert result.valid.all() and (code.syndrome(result.bits) == syndromes).all()


@pytest.mark.parametrize("checks", [3, 4, 5])
def test_an_estimated_crossover_serves_a_hamming_code_as_a_small_one_does(checks):
    code = fd.Code(np.array(list(itertools.product((0, 1), repeat=checks))[1:]).T)
    estimated, small = (
        fd.SumProductDecoder(code, crossover=p).decode_bits(np.eye(code.n)).bits.any(axis=1)
        for p in (None, 0.01)
    )
    assert estimated.sum() <= small.sum()


def test_sum_product_forgets_the_last_frame():
    code = fd.ConvolutionalCode.random(3, 6, rows=30).terminated(1200)
    llr = noise(code, np.random.default_rng(0), 12, 0.35)
    assert (
        fd.SumProductDecoder(code, 50)(llr) == [fd.SumProductDecoder(code, 50)(frame) for frame in llr]
    ).all()


@pytest.mark.parametrize(
    ("name", "option", "value"),
    [
        ("min-sum", "iterations", 1),
        ("auto", "window", 72),
        ("sum-product", "crossover", 0.3),
        ("plain-min-sum", "factor", 0.5),
        ("gallager-b", "iterations", 1),
    ],
)
def test_assigning_to_an_option_changes_the_work(name, option, value):
    code = SMALL.terminated(480)
    received, decoder = frames(code, fd.BSC(0.04), 20)[1], fd.make_decoder(name, code)
    before = decoder.decode_bits(received)
    setattr(decoder, option, value)
    after = decoder.decode_bits(received)
    assert (
        getattr(decoder, option) == value and (after.stats["iterations"] != before.stats["iterations"]).any()
    )
    assert_same(after, fd.make_decoder(name, code, **{option: value}).decode_bits(received))


def test_a_subclass_can_assign_and_a_refused_value_changes_nothing():
    class Quick(fd.MinSumDecoder):
        def __init__(self, code):
            super().__init__(code)
            self.iterations, self.note = 1, "kept"

    decoder = Quick(SMALL.terminated(480))
    with pytest.warns(UserWarning, match="iterations stays 1: iterations must be"):
        decoder.iterations = 0
    decoder.threads = 2
    assert (decoder.iterations, decoder.note) == (1, "kept")
    assert (decoder.decode_llr(frames(decoder.code, fd.AWGN(0, 0.5), 3)[1]).stats["iterations"] == 1).all()
