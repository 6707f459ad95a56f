"""No false claim, whatever the LLRs, by exhaustive search in exact arithmetic."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fastdecode as fd
from fastdecode.decoders.exact.closer import Closer
from fastdecode.decoders.prover import Prover
from tests.codes.strategies import matrices, seeds
from tests.decoders.noisy import PAPER, SMALL, assert_true_to_itself, decode, frames
from tests.oracles.gallager import frontiers
from tests.oracles.trellis import least_cost_by_trellis
from tests.problems import budget, problem_of

LARGEST = np.finfo(float).max
SIZES = [
    lambda rng, n: 10 ** rng.uniform(-300, 308, n),
    lambda rng, n: rng.choice([1e-300, 1, 1e308], n) * rng.uniform(0.1, 1.7, n),
    lambda rng, n: np.where(rng.random(n) < 0.3, 1e30, rng.uniform(0, 3, n)),
    lambda rng, n: np.where(rng.random(n) < 0.6, LARGEST, 1e-300 * rng.random(n)),
    lambda rng, n: rng.choice([0, 0, 1, 3, 0.33, np.inf], n),
    lambda rng, n: rng.integers(0, 5, n) * 5e-324,
]
SOLVER_TOLERANCE = Fraction(1, 10**6)
SUM_TOLERANCE = Fraction(1, 10**12)


@st.composite
def cases(draw):
    """A matrix, LLRs of all sizes, and a syndrome that some word may have."""
    H, rng = draw(matrices(7, 10)), np.random.default_rng(draw(seeds))
    llr = draw(st.sampled_from(SIZES))(rng, H.shape[1]) * rng.choice([-1, 1], H.shape[1])
    return H, llr, rng.integers(0, 2, len(H), np.uint8) * draw(st.booleans())


def solutions(H, llr, syndrome):
    """Each word with this syndrome that overrules no infinite LLR, and its exact cost."""
    words = np.arange(2 ** len(llr))[:, None] >> np.arange(len(llr)) & 1
    words = words[
        (words @ H.T % 2 == syndrome).all(axis=1) & ((words == (llr < 0)) | np.isfinite(llr)).all(axis=1)
    ]
    return [(word, exact_cost(llr, word)) for word in words]


def exact_cost(llr, word):
    return sum(map(Fraction, np.abs(llr[word != (llr < 0)]).tolist()))


def assert_no_false_claim(H, llr, syndrome, result):
    least = min((cost for _, cost in solutions(H, llr, syndrome)), default=None)
    assert result.valid == np.array_equal(H @ result.bits % 2, syndrome)
    if least is None:
        assert not result.valid and not result.optimal
        return
    most = least * (1 + (SOLVER_TOLERANCE if result.stats["solver_calls"] else SUM_TOLERANCE))
    assert Fraction(min(result.lower_bound, LARGEST)) <= most
    assert not result.optimal or (result.valid and exact_cost(llr, result.bits) <= most)


@settings(max_examples=200)
@given(cases(), st.sampled_from([fd.ExactDecoder, fd.WindowDecoder]), st.sampled_from([1, 0]), st.booleans())
def test_whole_frames(case, kind, effort, shortcuts):
    H, llr, syndrome = case
    options = {"window": 100} if kind is fd.WindowDecoder else {}
    result = kind(fd.Code(H), shortcuts=shortcuts, effort=effort, **options).decode_llr(llr, syndrome)
    assert_no_false_claim(H, llr, syndrome, result)
    assert result.valid == bool(solutions(H, llr, syndrome))
    assert result.optimal or not (result.valid and effort and shortcuts)


@settings(max_examples=100)
@given(cases(), seeds)
def test_the_judgement_of_an_answer(case, seed):
    H, llr, syndrome = case
    answers = solutions(H, llr, syndrome) or [(llr < 0, None)]
    answer, cost = answers[seed % len(answers)]
    result = fd.ExactDecoder(fd.Code(H)).bound_llr(llr, answer, syndrome)
    assert_no_false_claim(H, llr, syndrome, result)
    assert result.optimal or cost is None or cost > min(cost for _, cost in answers)
    assert not math.isnan(result.gap)


@settings(max_examples=100)
@given(st.sampled_from(SIZES), st.integers(2, 4), st.booleans(), seeds)
def test_each_proven_window_commits_the_leaving_bits_of_an_optimum(sizes, window, shortcuts, seed):
    rng = np.random.default_rng(seed)
    code = fd.ConvolutionalCode.from_components(
        rng.random((3, 1, 2)) < [[[1, 0.7]], [[0.6, 0.6]], [[0.6, 1]]]
    ).truncated(24)
    H, left = code.H.toarray().astype(int), frontiers(code)
    llr = sizes(rng, code.n) * rng.choice([-1, 1], code.n)
    result, right = fd.WindowDecoder(code, window, shortcuts=shortcuts, step_back=0).decode_llr(llr), 0
    for top in range(len(H) - window + 1):
        rows, bits = H[top : top + window], slice(left[top], left[top + window])
        leaving = result.bits[bits] if top + window == len(H) else result.bits[left[top] : left[top + 1]]
        found = solutions(rows[:, bits], llr[bits], rows[:, : left[top]] @ result.bits[: left[top]] % 2)
        kept = [cost for word, cost in found if np.array_equal(word[: len(leaving)], leaving)]
        tolerance = SOLVER_TOLERANCE if result.stats["solver_calls"] else SUM_TOLERANCE
        right += bool(kept) and min(kept) <= min(cost for _, cost in found) * (1 + tolerance)
    assert result.stats["proven"] <= right


@pytest.mark.parametrize("shortcuts", [True, False])
@pytest.mark.parametrize("kind", [fd.WindowDecoder, fd.ExactDecoder])
@pytest.mark.parametrize(
    ("rows", "llr", "least"),
    [
        ("1101100 1011010 0111001", [-3, -0.2, 0.2, 0.4, 1e30, 1e30, 1.1], 0.2),
        ("1110 0001", [-1e-300, 2e-300, 3e-300, 1e300], 1e-300),
    ],
)
def test_huge_llrs_hide_no_small_ones(rows, llr, least, kind, shortcuts):
    result = kind(fd.Code(matrix(rows)), shortcuts=shortcuts).decode_llr(llr)
    assert result.optimal and result.cost == result.lower_bound == least


def test_an_answer_is_not_optimal_just_because_both_costs_overflow():
    exact, llr = (
        fd.ExactDecoder(fd.Code(np.eye(4, 5) + np.eye(4, 5, 1))),
        LARGEST * np.array([1, 1, 1, -1, -1]),
    )
    assert exact.bound_llr([llr, llr], [[0] * 5, [1] * 5]).optimal.tolist() == [True, False]


def matrix(rows):
    return np.array([list(map(int, row)) for row in rows.split()])


def test_a_long_frame_whose_regions_are_finer_than_the_grid_is_proven_at_once():
    components = (
        "100000000000 010100000000 011010000000 100101100000 010110101000 101001010101",
        "001001100101 000010011010 000000011010 000000000101 000000000010 000000000000",
    )
    code, llr = (
        fd.ConvolutionalCode.from_components(map(matrix, components)).terminated(1044),
        np.full(1044, 3.0),
    )
    llr[[69, 70, 71, 73, 74, 83, 89, 93, 95]], llr[[84, 241]] = 0, (-0.33, 0.28)
    result = fd.ExactDecoder(code).decode_llr(llr)
    assert result.optimal and result.cost == 0.33


def test_a_proof_with_nothing_to_do_still_spends_from_its_budget(monkeypatch):
    """Otherwise a loop of such proofs would never end."""
    problem, spent = problem_of(np.ones((1, 3), int), np.ones(3), np.zeros(3, bool)), budget()
    assert Prover(1, 3, 3).prove(problem, spent) and spent.spent > 0
    problem.error[:2] = 1
    monkeypatch.setattr(Prover, "prove", lambda *args, **_: spent.spend(1) or True)
    assert Closer(1, 3, 3).narrow(problem, 0.0, 0, spent) == 0


@pytest.mark.parametrize("seed", range(12))
def test_long_codes_of_a_small_period(seed):
    rng = np.random.default_rng(seed)
    chain = fd.ConvolutionalCode.random(*[(2, 4, 4), (3, 6, 6), (2, 3, 6)][seed % 3], seed=seed)
    code = chain.terminated(chain.columns * (560 // chain.rows))
    llr = 3 - 6.0 * code.encode(rng.integers(0, 2, code.k))
    for start in rng.integers(0, code.n - 30, 3):
        llr[start + rng.integers(0, 30, 10)] = 0
        llr[start + rng.integers(0, 30, 3)] *= rng.choice([-0.11, 0.09, -1], 3)
    llr[rng.integers(0, code.n, 5)] *= [1, 1e30, 1e-300, 5e307][seed % 4]
    least = least_cost_by_trellis(code.H, llr)
    for shortcuts in (True, False) if seed < 3 else (True,):
        result = fd.ExactDecoder(code, shortcuts=shortcuts, effort=0.05 if shortcuts else 1e-4).decode_llr(
            llr
        )
        assert result.valid and result.lower_bound <= least * (1 + 1e-6)
        assert not result.optimal or result.cost <= least * (1 + 1e-6)
    result = fd.WindowDecoder(code).decode_llr(llr)
    assert_true_to_itself(code, llr, result)
    assert result.cost >= least * (1 - 1e-12) or not result.valid


@settings(max_examples=30)
@given(
    st.sampled_from(["abfw", "abcw", "abrw", "sbfw", "sbcw", "sbrw", "exact"]),
    st.booleans(),
    st.booleans(),
    seeds,
)
def test_decoding_with_the_syndrome_of_a_word_equals_decoding_shifted_by_it(name, hard, shortened, seed):
    """On hard bits SCIP might settle a tie otherwise, so only the kernels get a turn there."""
    rng, code = np.random.default_rng(seed), SMALL.terminated(240)
    code = code.rate_matched(shortened=rng.choice(code.n, 20, replace=False)) if shortened else code
    received = frames(code, fd.BSC(0.03) if hard else fd.AWGN(4, 0.5), 2, seed)[1]
    word = rng.integers(0, 2, received.shape, np.uint8)
    word[:, code.shortened] = 0
    shifted = received ^ word if hard else np.where(word, -received, received)
    decoder = fd.make_decoder(name, code, effort=0 if hard and name.startswith("sb") else 1)
    expected = decode(decoder, received)
    result = (decoder.decode_bits if hard else decoder.decode_llr)(shifted, code.syndrome(word))
    if not (hard and name == "exact"):  # its first guess may be another of the nearest words
        np.testing.assert_array_equal(result.bits ^ word, expected.bits)
    assert result.valid.all() and np.array_equal(code.syndrome(result.bits), code.syndrome(word))
    for field in ("cost", "optimal", "lower_bound"):
        np.testing.assert_allclose(getattr(result, field), getattr(expected, field), rtol=1e-12)
    np.testing.assert_equal(result.stats.get("proven"), expected.stats.get("proven"))


@pytest.mark.parametrize("name", ["abfw", "exact"])
def test_a_long_frame_with_a_syndrome_that_no_word_has(name):
    """The rows of one permutation block each add up to the same check."""
    code = PAPER.terminated(2400)
    rng, decoder = np.random.default_rng(0), fd.make_decoder(name, code, effort=0.01, threads=2)
    word = rng.integers(0, 2, code.n, np.uint8)
    received, syndrome = fd.BSC(0.02).transmit(word, rng), code.syndrome(word)
    result = decoder.decode_bits(received, syndrome)
    assert result.valid and np.array_equal(result.bits, word) and result.optimal == (name == "exact")
    syndrome[-40] ^= 1
    result = decoder.decode_bits(received, syndrome)
    assert not result.valid and not result.optimal
