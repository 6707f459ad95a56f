import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fastdecode as fd
from fastdecode.decoders.exact import closer, frame, regions
from fastdecode.decoders.prover import cost_of
from tests.codes.strategies import matrices, seeds
from tests.decoders.noisy import PAPER, SMALL, assert_true_to_itself, decode, frames
from tests.oracles.relax_and_fix import least_cost, solve
from tests.problems import budget, problem_of, sizes

NARROW = fd.ConvolutionalCode.random(3, 6, rows=9, seed=2)


@st.composite
def awkward_frames(draw):
    H, rng = draw(matrices(10, 13)), np.random.default_rng(draw(seeds))
    llr = draw(sizes(H.shape[1])) * rng.choice([-1, 1], H.shape[1])
    special = rng.random(H.shape[1]) < draw(st.sampled_from([0, 0.2, 0.7]))
    llr[special] = rng.choice([-1, 1], special.sum()) * draw(st.sampled_from([np.inf, 0, 1e300]))
    return H, llr


def check_against_exhaustive_search(H, llr, tolerance, **options):
    code, least = fd.Code(H), least_cost(H, llr)
    result = fd.ExactDecoder(code, **options).decode_llr(llr)
    assert_true_to_itself(code, llr, result)
    assert result.valid == (least < math.inf)
    assert result.lower_bound <= least * (1 + tolerance)
    assert not result.optimal or result.cost <= least * (1 + tolerance)
    return result


@settings(max_examples=400)
@given(awkward_frames())
def test_it_proves_the_optimum_of_exhaustive_search(case):
    result = check_against_exhaustive_search(*case, 1e-12)
    assert result.optimal == result.valid


@settings(max_examples=100)
@given(awkward_frames())
def test_so_does_the_papers_model(case):
    result = check_against_exhaustive_search(*case, 1e-6, shortcuts=False)
    assert result.optimal == result.valid and result.stats["solver_calls"] > 0


@settings(max_examples=100)
@given(awkward_frames(), st.sampled_from([{"effort": 0}, {"effort": 1e-6}, {"time_limit": 1e-9}]))
def test_a_spent_budget_claims_nothing_false(case, options):
    check_against_exhaustive_search(*case, 1e-12, **options)


def optimum(code, received):
    llr = 1 - 2.0 * received if received.dtype == np.uint8 else received.astype(float)
    word = solve(code.H.toarray(), np.zeros(code.H.shape[0]), llr, code.n).round()
    return np.abs(llr) @ (word != (llr < 0))


@pytest.mark.parametrize("channel", [fd.BSC(0.06), fd.AWGN(2, 0.5)])
def test_regions_bound_what_another_solver_finds(channel, monkeypatch):
    monkeypatch.setattr(frame, "_LONG_ROWS", 0)
    searched, narrow = [], closer.Closer.narrow
    monkeypatch.setattr(closer.Closer, "narrow", lambda *args: searched.append(1) or narrow(*args))
    code = NARROW.terminated(180)
    for received in frames(code, channel, 6)[1]:
        least = optimum(code, received)
        for effort in (1e-4, 1e-3, 1):
            result = decode(fd.ExactDecoder(code, effort=effort), received)
            assert result.valid and result.lower_bound <= least * (1 + 1e-9)
        assert result.optimal and result.cost == pytest.approx(least)
    assert len(searched) >= 3


def test_the_slacks_add_up_to_the_gap_of_the_dual_bound():
    H, rng = PAPER.terminated(1200).H, np.random.default_rng(0)
    problem = problem_of(H, rng.uniform(1, 2, 1200), rng.random(1200) < 0.09)
    ascent = regions._Ascent(problem)
    bound = ascent.climb(budget())
    slack = regions._split(problem, ascent).slack
    assert slack.min() >= 0 and slack.sum() == ascent.grid.incumbent - bound > 0


def test_the_solver_finishes_what_the_native_search_leaves(monkeypatch):
    monkeypatch.setattr(closer, "NATIVE_SHARE", 0)
    code = SMALL.tail_biting(48)
    llr = frames(code, fd.AWGN(1, 0.5), 5)[1]
    result = fd.ExactDecoder(code).decode_llr(llr)
    assert result.optimal.all() and result.stats["solver_calls"].sum() >= 3
    np.testing.assert_allclose(result.cost, [optimum(code, frame) for frame in llr])


def test_a_long_frame_is_proven_by_the_bound_alone():
    code = PAPER.terminated(12000)
    for channel in (fd.BSC(0.035), fd.AWGN(4, 0.5)):
        sent, received = frames(code, channel, 2)
        result = decode(fd.ExactDecoder(code), received)
        assert result.optimal.all() and np.array_equal(result.bits, sent) and not result.gap.any()


@pytest.mark.parametrize("n", [1200, 18000])
def test_pure_noise_gives_a_codeword_and_an_honest_gap(n):
    code = PAPER.terminated(n)
    noise = np.random.default_rng(0).integers(0, 2, n, np.uint8)
    result = fd.ExactDecoder(code, effort=0.005).decode_bits(noise)
    assert_true_to_itself(code, noise, result)
    assert result.valid and not result.optimal and 0 < result.lower_bound < 0.12 * n and 0 < result.gap < 1


def test_the_gap_of_any_answer():
    code = fd.Code([[1, 1, 0], [0, 1, 1]])
    exact, answers = fd.ExactDecoder(code), [[1, 1, 1], [0, 0, 0], [1, 0, 0]]
    result = exact.bound_llr([[-4.0, 1.0, 2.0]] * 3, answers)
    assert result.bits.tolist() == answers and result.cost.tolist() == [3, 4, 0]
    assert result.valid.tolist() == [True, True, False] and result.optimal.tolist() == [True, False, False]
    assert result.lower_bound.tolist() == [3, 3, 3] and result.gap.tolist() == [0, 0.25, 1]
    assert exact.bound_bits([1, 0, 0], [1, 1, 1]).gap == 0.5
    with pytest.raises(ValueError, match=r"answer must have a bit for each sample, \(3,\), got shape \(2,\)"):
        exact.bound_bits([1, 0, 0], [1, 1])


def test_a_region_that_holds_a_cheaper_word_improves_the_frame():
    code, rng = NARROW.terminated(360), np.random.default_rng(1)
    error = rng.random(code.n) < 0.01
    detour = code.encode(np.arange(code.k) == 0)
    problem = problem_of(code.H, rng.uniform(1, 2, code.n), error)
    least = cost_of(problem)
    problem.error[:] ^= detour
    assert cost_of(problem) > least
    bound = regions.bound_by_regions(problem, closer.Closer(*code.H.shape, code.H.nnz), 9, budget())
    assert bound <= least * (1 + 1e-12) and np.array_equal(code.syndrome(problem.error), problem.syndrome)
