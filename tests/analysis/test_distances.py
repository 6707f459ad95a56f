"""Minimum and free distances, against exhaustive search and published figures."""

import io
import math
import signal
import sys
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings

import fastdecode as fd
from fastdecode.analysis import distances, growth, information_sets, light_words
from fastdecode.codes import progress
from tests.analysis.small_codes import TANNER, quietly, small_chains, small_codes
from tests.oracles.subsets import free_distance, lightest_words

PROOFS = ["_TreeProof", "_SumsProof"]


def only(proof):
    """Leave all the work to one of the proofs."""
    others = {"_WordSearch", *PROOFS} - {proof}
    idle = {name: type(name, (getattr(distances, name),), {"price": lambda *_: math.inf}) for name in others}
    return mock.patch.multiple(distances, **idle)


def checked(code, effort=1):
    """The bounds and the count, once the word is seen to be a codeword of the stated weight."""
    found = fd.distance(code, effort)
    if found.word is not None:
        if not isinstance(code, fd.Code):
            assert found.word[: code.columns].any() and found.word[-code.columns :].any()
            code = code.terminated(len(found.word))
        assert found.word.any() and not found.word[code.shortened].any()
        assert not (code.H @ found.word % 2).any()
        assert code.puncture(found.word).sum() == found.upper
    return found.lower, found.upper, found.count


@pytest.mark.parametrize("proof", PROOFS)
@settings(max_examples=120)
@given(code=small_codes())
def test_each_proof_equals_exhaustive_search(proof, code):
    weight, count = lightest_words(code)
    with (
        only(proof),
        mock.patch.multiple(growth, WORK_PER_CALL=2000, _FOUND_AT_ONCE=8),
        mock.patch.multiple(information_sets, WORK_PER_CALL=20, _FOUND_AT_ONCE=2),
    ):
        assert checked(code) == (weight, weight, count if weight else None)


@given(small_codes())
def test_any_effort_gives_true_bounds(code):
    weight, count = lightest_words(code)
    for effort in 0, 3e-4, math.inf:
        lower, upper, counted = checked(code, effort)
        assert lower <= weight <= upper and counted in (None, count)
    assert lower == upper


@settings(max_examples=80)
@given(small_chains())
def test_the_free_distance_equals_the_trellis(chain):
    weight = free_distance(chain)
    lower, upper, count = checked(chain, 0.01)
    assert lower <= weight == upper
    assert count is not None or len(chain.punctured)
    if count and not len(chain.punctured):
        # One more period of a long cut adds the words that start in one period. Bare matrices show no period.
        n = chain.columns * (weight * chain.memory + 1)
        short, long = (fd.distance(fd.Code(chain.terminated(n + more).H)) for more in (0, chain.columns))
        assert (lower, long.count - short.count) == (weight, count)


def test_tanners_code():
    """Rosnes and Ytrehus, ISIT 2007. Counting the 1023 words takes some seconds, and is left to bench/."""
    assert checked(fd.Code.from_shifts(TANNER, 31), 0.25) == (20, 20, None)


def test_tanners_convolutional_code():
    """Hirotomo and Morii, ISITA 2012."""
    assert checked(fd.ConvolutionalCode.from_polynomials(TANNER)) == (24, 24, 6)


@pytest.mark.parametrize(
    ("name", "weight", "count"),
    [
        ("CCSDS_64_128.alist", 14, 16),  # Baldi, Maturo, Paolini and Chiaraluce, 2015
        ("WIMAX_288_576.alist", 13, 24),  # the weight: Abdu-Aguye, Ambroze and Tomlinson, 2016
        ("96.33.964.txt", 6, 2),  # Li and Feng, arXiv:0710.1589
    ],
)
def test_published_block_codes(reference_data, name, weight, count):
    code = fd.Code.load(reference_data / "matrices" / name)
    assert checked(code) == (weight, weight, count)
    if weight < 14:
        shuffled = fd.Code(code.H[:, np.random.default_rng(0).permutation(code.n)])
        assert checked(shuffled) == (weight, weight, count)


def test_a_dense_matrix():
    """The extended quadratic-residue code of length 48 is its own dual, and has 17296 words of weight 12."""
    residues = np.isin(np.arange(47), np.arange(1, 47) ** 2 % 47)
    rows = [np.append(np.roll(residues, shift), 1) for shift in range(47)]
    assert checked(fd.Code(rows)) == (12, 12, 17296)


def test_the_minors_of_circulants_are_found_at_any_lift():
    code = fd.Code.from_shifts(np.random.default_rng(0).integers(0, 2003, (4, 6)), 2003)
    assert checked(code, 0.1)[1] <= math.factorial(5)


def test_a_code_too_large_to_eliminate_still_gets_a_word(monkeypatch):
    monkeypatch.setattr(light_words, "MOST_ROWS", 4)
    assert checked(fd.Code.from_shifts(TANNER, 31), 0)[1] >= 20
    assert checked(quietly(fd.ConvolutionalCode.from_polynomials, TANNER), 0)[1] >= 24


def test_an_endless_run_of_punctured_bits_gives_bounds_and_no_false_proof():
    chain = fd.ConvolutionalCode.from_components([[[1, 1]], [[1, 0]], [[0, 1]], [[0, 1]]]).rate_matched([0])
    lower, upper, count = checked(chain, math.inf)
    assert lower <= free_distance(chain) <= upper and count is None


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        (([[1, 1]],), TypeError, "code_or_chain must be a Code or a ConvolutionalCode, got list"),
        ((fd.Code([[1, 1]]), -1), ValueError, "effort must be"),
        ((fd.Code([[1, 1]]), "1"), ValueError, "effort must be"),
    ],
)
def test_bad_arguments(arguments, error, message):
    with pytest.raises(error, match=message):
        fd.distance(*arguments)


@pytest.mark.parametrize(
    ("search", "text"),
    [
        (lambda code: fd.distance(code, math.inf), "the distance is from"),
        (lambda code: fd.absorbing_sets(code, 30, 4), "0 of 5 roots done, 0% of the limit"),
    ],
)
def test_a_long_search_shows_progress_and_ctrl_c_stops_it(search, text, monkeypatch, request):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

        def flush(self):
            if self.getvalue().count("\r") == 2:
                signal.raise_signal(signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    monkeypatch.setattr(sys, "stderr", screen := Terminal())
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    monkeypatch.setattr(progress, "REFRESH_SECONDS", 0)
    with pytest.raises(KeyboardInterrupt):
        search(fd.Code.from_shifts(TANNER, 31))
    lines = screen.getvalue().split("\r")
    assert text in lines[0] and lines[-2].isspace()
