import itertools

import numpy as np
import pytest

import fastdecode as fd
from tests.decoders.noisy import PAPER, SMALL, assert_same, assert_true_to_itself, frames, lost
from tests.oracles.propagation import peel

CODE = PAPER.terminated(12000)


@pytest.mark.parametrize("code", [CODE, fd.Code(CODE.H)], ids=str)
def test_repairs_most_frames_that_min_sum_loses_and_leaves_the_rest_alone(code):
    sent, received = frames(code, fd.BSC(0.063), 150)
    plain, result = fd.MinSumDecoder(code).decode_bits(received), fd.AutoDecoder(code).decode_bits(received)
    assert (~plain.valid).sum() >= 8 and (result.bits != sent).any(axis=1).sum() <= 1
    easy = plain.stats["iterations"] <= 32
    assert result.stats["regions"].any() and not result.stats["regions"][easy].any()
    assert (result.stats["iterations"] == plain.stats["iterations"])[easy].all()
    assert_true_to_itself(code, received, result)
    stuck = received[~plain.valid]
    assert_same(fd.AutoDecoder(code, threads=2).decode_bits(stuck), fd.AutoDecoder(code).decode_bits(stuck))


def test_a_hopeless_burst_fails_and_spares_the_rest():
    sent, received = (frame[0] for frame in frames(CODE, fd.BSC(0.02), 1))
    received[5000:6500] = np.random.default_rng(0).integers(0, 2, 1500)
    result = fd.AutoDecoder(CODE).decode_bits(received)
    assert not result.valid
    assert (result.bits == sent)[:4000].all() and (result.bits == sent)[7500:].all()
    assert result.stats["regions"] == 2 and result.stats["restarts"] < 100


@pytest.mark.parametrize("code", [CODE, PAPER.tail_biting(300)], ids=str)
def test_pure_noise_is_reported_as_a_failure_after_bounded_work(code):
    result = fd.AutoDecoder(code).decode_bits(np.random.default_rng(0).integers(0, 2, (5, code.n)))
    assert not result.valid.any() and result.stats["restarts"].max() <= 25


def test_comes_close_to_exhaustive_search_on_a_short_code():
    code = fd.Code(np.random.default_rng(0).random((20, 32)) < 0.3)
    words = code.encode(list(itertools.product((0, 1), repeat=code.k)))
    sent, llr = frames(code, fd.AWGN(2, code.rate), 400)
    best = (words[(llr @ words.T.astype(np.float32)).argmin(axis=1)] != sent).any(axis=1).sum()
    assert lost(fd.AutoDecoder(code), sent, llr) <= 1.4 * best < lost(fd.MinSumDecoder(code), sent, llr) / 2


def test_solves_erasures_that_peeling_cannot():
    code = fd.Code(SMALL.tail_biting(480).H)
    llr = frames(code, fd.BEC(0.43), 40)[1]
    assert sum(peel(code.H, frame == 0).any() for frame in llr) > 10
    result = fd.AutoDecoder(code).decode_llr(llr)
    assert result.optimal.all() and not result.stats["restarts"].any()
    assert_true_to_itself(code, llr, result)


def test_never_changes_a_certain_bit():
    code = SMALL.terminated(192)
    llr = frames(code, fd.AWGN(0, code.rate), 30)[1]
    llr[:, ::9] *= np.inf
    result = fd.AutoDecoder(code).decode_llr(llr)
    assert result.stats["reencodings"].any() and np.isfinite(result.cost).all()


def test_a_long_block_code_is_repaired_only_where_sum_product_fails_too():
    H = SMALL.tail_biting(2400).H
    code = fd.Code(H[np.random.default_rng(0).permutation(H.shape[0])])
    sent, llr = frames(code, fd.AWGN(2, 0.5), 400)
    result, plain = fd.AutoDecoder(code).decode_llr(llr), fd.SumProductDecoder(code).decode_llr(llr)
    repaired = (result.stats["regions"] > 0) & (result.bits == sent).all(axis=1)
    assert repaired.any() and not result.stats["regions"][plain.valid].any()
    assert_true_to_itself(code, llr, result)


def test_a_long_block_code_is_repaired_from_erasures_and_from_hard_decisions():
    H = SMALL.tail_biting(2400).H
    code = fd.Code(H[np.random.default_rng(0).permutation(H.shape[0])])
    llr = frames(code, fd.BEC(0.44), 10)[1]
    assert sum(peel(code.H, frame == 0).any() for frame in llr) > 3
    assert fd.AutoDecoder(code).decode_llr(llr).optimal.all()
    sent, received = frames(code, fd.BSC(0.065), 300)
    result = fd.AutoDecoder(code).decode_bits(received)
    assert ((result.stats["regions"] > 0) & (result.bits == sent).all(axis=1)).any()
    assert_true_to_itself(code, received, result)
