import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import fastdecode as fd
from tests.codes.strategies import codes, codewords, seeds
from tests.decoders.noisy import PAPER, SMALL, assert_true_to_itself, frames
from tests.oracles.relax_and_fix import least_cost, relax_and_fix

TINY = fd.ConvolutionalCode.random(3, 6, rows=9, seed=2)
MODELS = "complete", "finite", "repeating"


@pytest.mark.parametrize("binary", ["all", "some"])
@pytest.mark.parametrize(
    ("code", "window", "step"),
    [
        (TINY.terminated(72), 14, 1),
        (TINY.truncated(90), 10, 3),
        (fd.Code(TINY.terminated(54).H), 12, 2),
        (fd.ConvolutionalCode.random(4, 6, rows=8, seed=0).truncated(48), 12, 1),
    ],
)
def test_every_variant_commits_the_bits_of_plain_relax_and_fix(code, window, step, binary):
    compared = unlike_whole = 0
    for llr in frames(code, fd.AWGN(1, 0.5), 4)[1].astype(float):
        expected = relax_and_fix(code, llr, window, step, binary)
        if expected is None:
            continue
        compared += 1
        unlike_whole += not np.array_equal(expected, llr < 0)
        for model in MODELS:
            for shortcuts in (True, False):
                result = fd.WindowDecoder(code, window, step, model, binary, None, shortcuts).decode_llr(llr)
                np.testing.assert_array_equal(result.bits, expected)
                assert result.valid and not result.optimal
                assert result.stats["proven"] == result.stats["windows"]
                assert shortcuts or result.stats["solver_calls"] == result.stats["windows"]
    assert compared >= 2 and unlike_whole >= 2


@settings(max_examples=60)
@given(codes(), st.integers(1, 12), st.integers(1, 4), st.sampled_from(["all", "some"]), seeds)
def test_any_code_window_and_step(code, window, step, binary, seed):
    assume(code.H.shape[0] <= 40)
    rng, step = np.random.default_rng(seed), min(step, window)
    llr = 1 - 2.0 * codewords(code, rng) + rng.normal(0, 0.7, code.n)
    result = fd.WindowDecoder(code, window, step, binary=binary).decode_llr(llr)
    assert_true_to_itself(code, llr, result)
    expected = relax_and_fix(code, llr, window, step, binary)
    if expected is None:
        assert result.stats["step_backs"] > 0
    else:
        np.testing.assert_array_equal(result.bits, expected)
        assert result.stats["proven"] == result.stats["windows"] and result.stats["step_backs"] == 0


@pytest.mark.parametrize("stage", [{"branch": False}, {"bound": False}])
def test_leaving_a_shortcut_out_changes_no_bit(stage):
    code = TINY.truncated(72)
    llr, decoder = frames(code, fd.AWGN(1, 0.5), 2)[1], fd.WindowDecoder(code)
    expected = decoder(llr)
    decoder._settings = decoder._settings._replace(plan=decoder._settings.plan._replace(**stage))
    np.testing.assert_array_equal(decoder(llr), expected)


def test_the_papers_code_is_decoded_and_proven_without_the_solver():
    code = PAPER.terminated(2400)
    sent, received = frames(code, fd.BSC(0.05), 2)
    result = fd.WindowDecoder(code).decode_bits(received)
    np.testing.assert_array_equal(result.bits, sent)
    assert result.stats["windows"].tolist() == result.stats["proven"].tolist() == [1350 - 226 + 1] * 2
    assert not result.stats["solver_calls"].any() and not result.optimal.any()


def test_a_window_over_the_whole_frame_proves_it():
    code = TINY.truncated(18)
    for llr in frames(code, fd.AWGN(0, 0.5), 3)[1].astype(float):
        result = fd.WindowDecoder(code, window=1000).decode_llr(llr)
        assert result.optimal and result.lower_bound == pytest.approx(least_cost(code.H.toarray(), llr))


def test_an_infeasible_window_steps_back_and_takes_back_the_proofs():
    H = [[1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 1, 1], [0, 0, 0, 1]]
    result = fd.WindowDecoder(fd.Code(H), window=3).decode_llr([-5.0, -5.0, -5.0, 1.0])
    assert result.valid and result.bits.tolist() == [0, 0, 0, 0]
    assert (result.stats["windows"], result.stats["proven"], result.stats["step_backs"]) == (2, 1, 1)


def test_a_frame_beyond_any_step_back_returns_its_best_bits():
    code = SMALL.terminated(480)
    sent, llr = frames(code, fd.AWGN(6, 0.5), 1)
    row = code.H[[100]].indices
    llr[0, row] = np.inf * (1 - 2.0 * sent[0, row])
    llr[0, row[0]] *= -1
    result = fd.WindowDecoder(code).decode_llr(llr[0])
    assert not result.valid and result.stats["proven"] < result.stats["windows"]
    assert result.cost < math.inf and np.array_equal(result.bits[:100], sent[0, :100])


@pytest.mark.parametrize(
    "options", [{"effort": 0}, {"effort": 0.01}, {"effort": math.inf, "time_limit": 1e-9}]
)
@pytest.mark.parametrize("binary", ["all", "some"])
def test_pure_noise_spends_its_budget_and_says_so(options, binary):
    code = PAPER.truncated(600)
    noise = np.random.default_rng(0).integers(0, 2, code.n, np.uint8)
    result = fd.WindowDecoder(code, binary=binary, **options).decode_bits(noise)
    assert_true_to_itself(code, noise, result)
    assert result.stats["proven"] < result.stats["windows"] / 2


def test_a_solver_that_runs_out_of_time_commits_the_incumbent():
    code = PAPER.truncated(600)
    received = frames(code, fd.BSC(0.03), 1)[1][0]
    result = fd.WindowDecoder(code, step=25, shortcuts=False, time_limit=1e-9).decode_bits(received)
    assert result.valid and result.stats["proven"] < result.stats["solver_calls"] == 4


def test_a_wider_window_loses_no_more_frames_for_want_of_budget():
    code = PAPER.terminated(1800)
    sent, received = frames(code, fd.BSC(0.062), 6)
    narrow, wide = (fd.WindowDecoder(code, window, effort=0).decode_bits(received) for window in (151, 450))
    assert wide.stats["proven"].sum() < 0.9 * wide.stats["windows"].sum()
    assert np.array_equal(wide.bits, sent) and not np.array_equal(narrow.bits, sent)


def test_progress_counts_up_to_the_whole_frame():
    code, calls = PAPER.terminated(6000), []
    fd.WindowDecoder(code, progress=lambda *call: calls.append(call))(frames(code, fd.AWGN(4, 0.5), 1)[1])
    assert len(calls) > 1 and calls == sorted(calls) and calls[-1] == (6000, 6000)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"window": 0}, "window must be an integer of at least 1, got 0"),
        ({"window": 10, "step": 11}, "step must be an integer from 1 to 10, got 11"),
        ({"window": 9000}, "window must be at most 8192 rows, got 9000; ExactDecoder"),
        ({"model": "sliding"}, "model must be one of 'complete', 'finite', 'repeating', got 'sliding'"),
        ({"binary": True}, "binary must be one of 'all', 'some', got True"),
        ({"time_limit": 0}, "time_limit must be a positive number"),
        ({"shortcuts": "no"}, "shortcuts must be True or False"),
        ({"effort": -1}, "effort must be .* got -1"),
        ({"step_back": -1}, "step_back must be an integer from 0 to 8192, got -1"),
        ({"recover": "yes"}, "recover must be True or False"),
        ({"progress": 3}, "progress must be a function"),
    ],
)
def test_impossible_options_are_refused(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        fd.WindowDecoder(SMALL.terminated(24000), **options)


def with_burst(chain, n, p, start, seed):
    code, rng = chain.terminated(n), np.random.default_rng(seed)
    (sent,), (received,) = frames(code, fd.BSC(p), 1, seed)
    received[start : start + 600] = rng.integers(0, 2, 600)
    return code, sent, received


@pytest.mark.parametrize("seed", range(2))
def test_only_with_recovery_is_a_frame_right_again_within_four_periods_of_a_burst(seed):
    code, sent, received = with_burst(PAPER, 4800, 0.03, 700 + 111 * seed, seed)
    plain, recovering = (
        fd.WindowDecoder(code, step_back=0, effort=0.02, recover=recover).decode_bits(received)
        for recover in (False, True)
    )
    assert np.flatnonzero(recovering.bits != sent)[-1] < 1300 + 111 * seed + 4 * PAPER.columns
    assert recovering.stats["recoveries"] >= 1 and recovering.stats["proven"] > plain.stats["proven"] + 1000
    assert_true_to_itself(code, received, recovering)
    assert np.mean(plain.bits[-1500:] != sent[-1500:]) > 0.05 and "recoveries" not in plain.stats


def test_recovery_leaves_a_frame_that_is_on_course_as_it_is():
    code = PAPER.terminated(2400)
    received = frames(code, fd.AWGN(3, 0.5), 2)[1]
    plain = fd.WindowDecoder(code).decode_llr(received)
    recovering = fd.WindowDecoder(code, recover=True, threads=2).decode_llr(received)
    np.testing.assert_array_equal(recovering.bits, plain.bits)
    assert not recovering.stats["recoveries"].any()
