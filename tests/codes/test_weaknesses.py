"""What a code tells of itself: its girth, its message positions, and the words that its protograph forces."""

import math
import re
import warnings

import numpy as np
import pytest
from hypothesis import given

import fastdecode as fd
from tests.analysis.small_codes import TANNER
from tests.codes.strategies import codes, seeds
from tests.oracles.gf2 import message_columns

Chain = fd.ConvolutionalCode


def test_the_girth():
    assert fd.Code.from_shifts(TANNER, 31).girth == 8
    assert Chain.from_protograph([[[1, 1]]] * 3, 50, girth=8).girth == 8
    assert fd.Code([[1, 1, 0], [0, 1, 1]]).girth == math.inf
    assert fd.Code(np.eye(13) + np.roll(np.eye(13), 1, axis=0)).girth is None


@given(codes(), seeds)
def test_the_message_positions_carry_the_message(code, seed):
    message = np.random.default_rng(seed).integers(0, 2, code.k)
    assert code.message_positions.tolist() == message_columns(code.H.toarray())
    assert np.array_equal(code.encode(message)[code.message_positions], message)
    assert not code.message_positions.flags.writeable


def built(construction, *arguments):
    """The code, and the warnings of forced words."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        code = construction(*arguments)
    assert all(warning.filename == __file__ for warning in caught)
    return code, [str(warning.message) for warning in caught if "forces" in str(warning.message)]


@pytest.mark.parametrize(
    ("construction", "arguments", "weight", "remedy"),
    [
        (Chain.from_protograph, ([[[1, 1]]] * 3, 256, 0, True), 6, "circulant=False"),
        (Chain.from_protograph, ([[[1, 1, 1]]] * 5, 64, 1, True), 10, "circulant=False"),
        (Chain.from_protograph, ([[[2, 2]], [[1, 1]]], 100, 0, True, 6), 6, "circulant=False"),
        (Chain.from_protograph, ([[[2, 2, 1, 1], [1, 1, 2, 2]]], 101, 0, True), 14, "more rows"),
        (Chain.from_protograph, ([[[1, 1, 0, 0], [1, 0, 1, 0], [1, 0, 0, 1]]], 50), 4, "more edges"),
        (Chain.from_shifts, ([[[0, 1]], [[5, 17]], [[9, 3]]], 40), 6, "more rows"),
        (Chain.from_partition, ([[0, 0, 0], [0, 5, 17]], [[0, 1, 0], [1, 0, 0]], 40), 6, "more rows"),
        (Chain.from_polynomials, ([[0, 0, 0], [0, 7, 30]],), 6, "more rows"),
        (fd.Code.from_shifts, ([[[0, 1, 5], [0, 11, 30]]], 100), 6, "more rows"),
        (fd.Code.from_shifts, ([[0, 0, 0, 0], [0, 4, 19, 8], [-1, -1, -1, [0, 1, 7]]], 100), 6, "more rows"),
    ],
)
def test_a_construction_warns_of_the_words_that_it_forces(construction, arguments, weight, remedy):
    code, (warning,) = built(construction, *arguments)
    assert f"weight at most {weight} " in warning and remedy in warning
    assert fd.distance(code).upper == weight


@pytest.mark.parametrize(
    ("construction", "arguments"),
    [
        (Chain.from_protograph, ([[[1, 1]]] * 3, 256)),
        (Chain.from_protograph, ([[[1] * 6] * 3], 256, 0, True)),
        (Chain.from_polynomials, (TANNER,)),
        (fd.Code.from_shifts, (TANNER, 31)),
        (fd.Code.from_shifts, ([[1, 0, [0, 2]]], 3)),
    ],
)
def test_other_constructions_do_not(construction, arguments):
    assert built(construction, *arguments)[1] == []


@given(seeds)
def test_no_warning_promises_a_lighter_word_than_there_is(seed):
    rng = np.random.default_rng(seed)
    bases = rng.choice(3, (rng.integers(1, 3), rng.integers(1, 4), 5), p=[0.55, 0.4, 0.05])
    chain, caught = built(Chain.from_protograph, bases, 17, seed, bool(seed % 2))
    for warning in caught:
        assert fd.distance(chain, 0.02).upper <= int(re.search(r"at most (\d+)", warning)[1])
