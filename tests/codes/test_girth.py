import itertools
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fastdecode as fd
from fastdecode import ConvolutionalCode
from fastdecode.codes import cycles, girth
from fastdecode.codes.cycles import shortest_cycles
from fastdecode.codes.equal_columns import equal_columns
from tests.codes.strategies import chains, codes, matrices, seeds
from tests.oracles.cycles import count_cycles
from tests.oracles.gf2 import unrolled

SPREAD = [np.tril(np.ones((3, 3), int)).repeat(2, axis=1), np.triu(np.ones((3, 3), int), 1).repeat(2, axis=1)]
"""The (3,6) chain with three positions to a period."""


def per_period(chain, length):
    """The cycles whose first bit is in the first period."""
    periods = length // 4 * chain.memory + 1
    return count_cycles(unrolled(chain, periods + chain.memory, periods), length, chain.columns)


@settings(max_examples=100)
@given(codes().filter(lambda code: code.n <= 100) | matrices().map(fd.Code))
def test_the_shortest_cycles_of_a_finite_code(code):
    length, number = shortest_cycles(code)
    dense = code.H.toarray()
    assert [count_cycles(dense, shorter) for shorter in range(4, length, 2)] == [0] * (length // 2 - 2)
    assert number is None or count_cycles(dense, length) == number
    assert number != 0 or count_cycles(dense, length + 2) == 0
    assert number is not None or length > cycles.LONGEST


@given(chains())
def test_the_shortest_cycles_of_an_endless_code(chain):
    length, number = shortest_cycles(chain)
    assert not any(per_period(chain, shorter) for shorter in range(4, length, 2))
    assert number is None or per_period(chain, length) == number
    assert number is not None or length > cycles.LONGEST


def test_tanners_code_has_its_published_cycles():
    """The (155, 64) code of Tanner, Sridhara and Fuja has girth 8, with 465 such cycles."""
    table = [[2**j * 5**i % 31 for j in range(5)] for i in range(3)]
    code = fd.Code.from_shifts(table, 31)
    assert (code.k, shortest_cycles(code)) == (64, (8, 465))


def test_a_count_that_gives_up_claims_only_what_it_saw(monkeypatch):
    ring = fd.Code(np.eye(20) + np.roll(np.eye(20), 1, axis=1))
    assert shortest_cycles(ring) == (26, None)
    monkeypatch.setattr(cycles, "MOST_WALKS", 5)
    assert shortest_cycles(ring) == (8, None)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("method", "arguments", "wanted"),
    [
        ("random", {"J": 5, "K": 10, "rows": 75}, 6),
        ("random", {"J": 3, "K": 6, "rows": 48}, 8),
        ("random", {"J": 3, "K": 5, "rows": 12}, 6),
        ("from_protograph", {"components": [[[1, 1]]] * 3, "lift": 50}, 8),
        ("from_protograph", {"components": [[[2, 2]], [[1, 1]]], "lift": 15}, 6),
        ("from_protograph", {"components": [[[1, 1]]] * 3, "lift": 7, "circulant": True}, 6),
        ("from_protograph", {"components": [[[2, 1, 0], [0, 1, 2]]], "lift": 19, "circulant": True}, 8),
        ("from_protograph", {"components": SPREAD, "lift": 13, "circulant": True}, 8),
        ("from_protograph", {"components": SPREAD, "lift": 60, "circulant": True}, 10),
    ],
)
def test_constructions_reach_the_girth(method, arguments, wanted, seed):
    build = getattr(ConvolutionalCode, method)
    chain, again = (build(**arguments, seed=seed, girth=wanted) for _ in range(2))
    assert [per_period(chain, length) for length in range(4, wanted, 2)] == [0] * (wanted // 2 - 2)
    assert not (chain._by_column != again._by_column).nnz
    if method == "random":
        J, K, rows = arguments.values()
        blocks = sum(chain.components).toarray().reshape(J, rows // J, K, rows // J)
        assert (blocks.sum(axis=1) == 1).all() and (blocks.sum(axis=3) == 1).all()
        assert not (ConvolutionalCode.from_base(sum(chain.components))._by_column != chain._by_column).nnz
        return
    lift = arguments["lift"]
    for base, part in zip(np.array(arguments["components"]), chain.components, strict=True):
        blocks = part.toarray().reshape(len(base), lift, -1, lift)
        assert (blocks.sum(axis=1) == base[:, :, None]).all() and (
            blocks.sum(axis=3) == base[:, None, :]
        ).all()
    assert (chain._circulants is not None) == arguments.get("circulant", False)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (([[[1, 1]]] * 3, 50, 0, False, 7), "girth must be even"),
        (([[[1, 1]]] * 3, 50, 0, False, 2), "girth must be an integer from 4 to 64"),
        (([[[1, 1]]] * 3, 50, 0, "yes"), "circulant must be True or False"),
        (([[[1, 1]]] * 3, 500, 0, True, 8), "girth must be at most 6 with circulants"),
        (([[[2, 2]]], 500, 0, True, 10), "girth must be at most 8 with circulants"),
        (([np.ones((3, 6))], 5, 0, True, 6), "girth must be within reach.*size 5.*a larger lift"),
        (([np.ones((3, 6))], 1, 0, True, 6), "girth must be within reach"),
        (([np.ones((3, 6))], 50, 0, False, 64), "girth must be within reach"),
    ],
)
def test_a_girth_that_cannot_be_had(monkeypatch, arguments, complaint):
    monkeypatch.setattr(girth, "SEARCH_WORK", 10**6)
    with pytest.raises(ValueError, match=f"^{complaint}"):
        ConvolutionalCode.from_protograph(*arguments)


@given(matrices(most_rows=5))
def test_equal_columns_are_found(H):
    groups = {}
    for index, column in enumerate(H.T):
        if column.any():
            groups.setdefault(column.tobytes(), []).append(index)
    expected = sorted(list(pair) for group in groups.values() for pair in itertools.pairwise(group))
    assert equal_columns(fd.Code(H).H).tolist() == expected


@pytest.mark.parametrize(
    ("build", "columns"),
    [
        (lambda: ConvolutionalCode.from_protograph([[[1, 1]]] * 3, 50, seed=6), "21 and 92 of a period"),
        (lambda: ConvolutionalCode.from_polynomials([[0, 0, 2], [1, 3, 5]]), "1 and 2 of a period"),
        (lambda: ConvolutionalCode.random(1, 2, rows=1), "0 and 1 of a period"),
        (lambda: ConvolutionalCode.from_base([[1, 1, 0, 0], [1, 1, 1, 0]]), "0 and 1 of a period"),
        (lambda: fd.Code.from_shifts([[0, 1], [2, 3]], 5), "0 and 6 "),
    ],
)
def test_a_construction_with_equal_columns_warns(build, columns):
    with pytest.warns(UserWarning, match=f"columns {columns}.*distance of at most 2") as caught:
        build()
    assert [warning.filename for warning in caught] == [__file__]


@given(seeds, st.booleans())
def test_a_girth_of_6_leaves_nothing_to_warn_of(seed, circulant):
    with warnings.catch_warnings(action="error"):
        if circulant:  # this warning is about the protograph, and holds at any girth
            warnings.filterwarnings("ignore", "the protograph forces codewords")
        chain = ConvolutionalCode.from_protograph([[[1, 1]]] * 3, 12, seed, circulant, girth=6)
    assert per_period(chain, 4) == 0
