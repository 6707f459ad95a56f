import itertools

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

from fastdecode_native.reencode import new_reencoder, reencode


def run(H, syndrome, cost, order, best=np.inf):
    by_column = sp.csc_matrix(H)
    error = np.full(H.shape[1], 7, np.uint8)
    work = new_reencoder(*H.shape)
    value = reencode(
        by_column.indptr, by_column.indices, syndrome, cost, order.astype(np.int32), 99, best, error, work
    )
    return value, error


@given(st.integers(0, 2**32), st.integers(1, 7), st.integers(1, 9))
def test_finds_a_solution_exactly_when_there_is_one(seed, rows, columns):
    rng = np.random.default_rng(seed)
    H = (rng.random((rows, columns)) < 0.5).astype(np.uint8)
    syndrome, cost = rng.integers(0, 2, rows, np.uint8), rng.random(columns)
    words = np.array(list(itertools.product((0, 1), repeat=columns)))
    costs = words[(words @ H.T % 2 == syndrome).all(1)] @ cost
    value, error = run(H, syndrome, cost, rng.permutation(columns))
    if not len(costs):
        assert value == np.inf and (error == 7).all()
        return
    assert (H @ error % 2 == syndrome).all() and value == pytest.approx(error @ cost)
    if len(costs) <= 4:  # two spare columns at most, so every solution is tried
        assert value == pytest.approx(costs.min())


def test_recovers_two_errors_outside_the_basis_of_a_matrix_wider_than_a_word():
    rng = np.random.default_rng(0)
    H = (rng.random((130, 200)) < 0.1).astype(np.uint8)
    sent = np.zeros(200, np.uint8)
    sent[[3, 70, 100, 150, 199]] = 1
    value, error = run(H, H @ sent % 2, np.ones(200), np.arange(200))
    assert value == 5 and (error == sent).all()
    value, error = run(H, H @ sent % 2, np.ones(200), np.arange(200), best=5.0)
    assert value == 5 and (error == 7).all()
