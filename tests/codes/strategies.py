"""Small codes of every shape, for property tests."""

import numpy as np
from hypothesis import strategies as st

import fastdecode as fd

seeds = st.integers(0, 2**32 - 1)


@st.composite
def matrices(draw, most_rows=12, most_columns=20):
    """Dense matrices, often with empty, one-entry, repeated and dependent rows."""
    rng = np.random.default_rng(draw(seeds))
    rows, columns = rng.integers(1, most_rows + 1), rng.integers(1, most_columns + 1)
    H = (rng.random((rows, columns)) < draw(st.sampled_from([0.3, 0.05, 0.15, 0.6]))).astype(np.uint8)
    for _ in range(draw(st.integers(0, 2))):
        H[rng.integers(rows)] = H[rng.integers(rows)] ^ H[rng.integers(rows)]
    return H


@st.composite
def chains(draw):
    """Regular codes of the paper's kind, and unstructured ones with any memory, 0 included."""
    rng = np.random.default_rng(draw(seeds))
    if draw(st.booleans()):
        J, K = draw(st.sampled_from([(3, 6), (2, 5), (3, 4), (4, 6)]))
        return fd.ConvolutionalCode.random(J, K, rows=J * int(rng.integers(1, 5)), seed=rng)
    rows = rng.integers(1, 5)
    shape = rng.integers(1, 6), rows, rows + rng.integers(1, 5)
    return fd.ConvolutionalCode.from_components(rng.random(shape) < draw(st.sampled_from([0.3, 0.1, 0.5])))


@st.composite
def codes(draw):
    """Finite codes: any matrix, or any cut of a chain."""
    cut = draw(st.sampled_from(["terminated", "truncated", "tail_biting", None]))
    if cut is None:
        return fd.Code(draw(matrices()))
    chain = draw(chains())
    return getattr(chain, cut)(chain.columns * draw(st.sampled_from([9, 1, 2, 4, 14])))


def codewords(code, rng, *shape):
    """Random codewords."""
    return code.encode(rng.integers(0, 2, (*shape, code.k), np.uint8))
