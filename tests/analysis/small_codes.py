"""Codes that are small enough for an exhaustive search, with and without symmetry."""

import warnings

import numpy as np
from hypothesis import strategies as st

import fastdecode as fd
from tests.codes.strategies import matrices, seeds

TANNER = [[2**j * 5**i % 31 for j in range(5)] for i in range(3)]


def quietly(construction, *arguments, **options):
    with warnings.catch_warnings(action="ignore"):
        return construction(*arguments, **options)


@st.composite
def small_chains(draw):
    """With up to 6 bits and 4 checks a period, half of them of circulants, and some punctured."""
    rng = np.random.default_rng(draw(seeds))
    if draw(st.booleans()):
        lift, columns = draw(st.sampled_from([(2, 2), (3, 2), (2, 3)]))
        bases = rng.choice(3, (rng.integers(1, 4), 1, columns), p=[0.15, 0.7, 0.15])
        chain = quietly(fd.ConvolutionalCode.from_protograph, bases, lift, rng, circulant=True)
    else:
        lift, rows = 1, rng.integers(1, 4)
        shape = rng.integers(1, 5), rows, rows + rng.integers(0, 3)
        chain = fd.ConvolutionalCode.from_components(rng.random(shape) < 0.5)
    punctured = draw(st.sampled_from([0, 0, 1, lift]))
    return chain.rate_matched(range(min(punctured, chain.columns - 1)))


@st.composite
def small_codes(draw):
    """Of up to 18 bits: any matrix, circulants in order or shuffled, or a cut. Some have unsent bits."""
    rng, kind = (
        np.random.default_rng(draw(seeds)),
        draw(st.sampled_from(["circulants", "cut", "any", "tall"])),
    )
    lift = 1
    if kind == "circulants":
        lift = int(rng.integers(2, 7))
        columns = 18 // lift
        counts = rng.choice(3, (rng.integers(columns // 2, columns), columns), p=[0.25, 0.6, 0.15])
        table = [[rng.choice(lift, count, replace=False).tolist() or -1 for count in row] for row in counts]
        code = quietly(fd.Code.from_shifts, table, lift)
        if not rng.integers(3):
            code = fd.Code(code.H[:, rng.permutation(code.n)])
    elif kind == "cut":
        chain = draw(small_chains())
        cut = rng.choice(["terminated", "terminated", "truncated", "tail_biting"])
        code = getattr(chain, cut)(min(8, 18 // chain.columns) * chain.columns)
    elif kind == "any":
        code = fd.Code(draw(matrices(14, 18)))
    else:
        H = rng.random((rng.integers(9, 14), 17)) < 0.3
        code = fd.Code(np.vstack([H, H[0] ^ H[1]]))
    if code.n < 8 or len(code.punctured) or rng.integers(3):
        return code
    if rng.integers(2):
        return code.rate_matched(range(lift), range(code.n - lift, code.n))
    return code.rate_matched(*np.split(rng.permutation(code.n)[:4], [rng.integers(5)]))
