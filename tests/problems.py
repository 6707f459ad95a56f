"""Small integer programs with awkward costs, and their optima by exhaustive search."""

import numpy as np
import scipy.sparse as sp
from hypothesis import strategies as st

from fastdecode.budget import Budget
from fastdecode_native.proof.problem import Problem
from tests.codes.strategies import matrices, seeds

SIZES = {
    "equal": lambda rng, n: np.full(n, 2.944),
    "ties and zeros": lambda rng, n: rng.integers(0, 4, n).astype(float),
    "real": lambda rng, n: np.abs(rng.normal(2, 2, n)),
    "near ties": lambda rng, n: 1 + 1e-6 * rng.random(n),
    "wide": lambda rng, n: 10 ** rng.uniform(-12, 12, n),
    "tiny": lambda rng, n: 1e-300 * rng.random(n),
}


@st.composite
def sizes(draw, n):
    return SIZES[draw(st.sampled_from(list(SIZES)))](np.random.default_rng(draw(seeds)), n)


@st.composite
def problems(draw, most_columns=14):
    """A dense matrix, and its problem with a random incumbent."""
    H = draw(matrices(10, most_columns))
    rng = np.random.default_rng(draw(seeds))
    return H, problem_of(H, draw(sizes(H.shape[1])), rng.random(H.shape[1]) < 0.4)


def problem_of(H, cost, error):
    columns = sp.csc_array(H)
    error = (error & (np.diff(columns.indptr) > 0)).astype(np.uint8)
    syndrome = (columns @ error.astype(int) % 2).astype(np.uint8)
    return Problem(columns.indptr.astype(np.int32), columns.indices.astype(np.int32), syndrome, cost, error)


def solutions(H, problem):
    """Every pattern with the problem's syndrome, and the costs."""
    patterns = np.arange(2 ** H.shape[1])[:, None] >> np.arange(H.shape[1]) & 1
    patterns = patterns[(patterns @ H.T % 2 == problem.syndrome).all(axis=1)]
    return patterns, patterns @ problem.cost


def budget(work=1e9):
    return Budget(work, np.inf, lambda: None)
