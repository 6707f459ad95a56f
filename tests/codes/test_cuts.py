"""Finding the chain behind a bare matrix."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fastdecode as fd
from fastdecode import ConvolutionalCode
from fastdecode.codes import circulants, cuts
from fastdecode.codes.convolutional import with_chain
from tests.codes.strategies import chains, matrices, seeds

CUTS = ["terminated", "truncated", "tail_biting"]


def shortest_period(H):
    """By writing out each cut of the chain that each size of a period would give."""
    height, n = H.shape
    for columns in (columns for columns in range(1, n) if n % columns == 0):
        periods = n // columns
        for rows in range(1, height // periods + 1):
            whole = np.zeros((2 * height + rows, n), int)
            for t in range(periods):
                whole[t * rows : t * rows + height, t * columns : (t + 1) * columns] = H[:, :columns]
            memory = np.flatnonzero(H[:, :columns].any(axis=1)).max(initial=0) // rows
            wrapped = whole[:height] ^ whole[height : 2 * height]
            found = [whole[: (periods + memory) * rows], whole[: periods * rows], wrapped[: periods * rows]]
            if any(np.array_equal(H, each) for each in found):
                return columns
    return None


def check(H):
    code = with_chain(fd.Code(H))
    assert (code.chain and code.chain.columns) == shortest_period(H)
    if code.chain:
        again = getattr(code.chain, code.boundary.replace("-", "_"))(code.n)
        assert np.array_equal(again.H.toarray(), H)
    return code


@given(chains(), st.sampled_from(CUTS), st.integers(2, 8))
def test_the_chain_behind_a_cut(chain, cut, periods):
    H = getattr(chain, cut)(periods * chain.columns).H.toarray()
    found = ConvolutionalCode.from_cut(H)
    assert found.columns == check(H).chain.columns <= chain.columns
    if found.columns == chain.columns and periods > chain.memory and H.any():
        assert np.array_equal(found._by_column.toarray(), chain._by_column.toarray())


@given(chains(), st.sampled_from(CUTS), st.integers(2, 8), seeds)
def test_a_cut_with_one_wrong_entry(chain, cut, periods, seed):
    H = getattr(chain, cut)(periods * chain.columns).H.toarray()
    H[tuple(np.random.default_rng(seed).integers(H.shape))] ^= 1
    check(H)


@given(matrices(4, 6))
def test_any_matrix(H):
    check(H)


def test_a_block_code_is_refused():
    tanner = fd.Code.from_shifts([[2**j * 5**i % 31 for j in range(5)] for i in range(3)], 31)
    with pytest.raises(ValueError, match=r"^H must be a terminated.*93 x 155"):
        ConvolutionalCode.from_cut(tanner)


def test_a_terminated_cut_without_its_empty_rows():
    chain = ConvolutionalCode.random(3, 6, rows=30)
    H = chain.terminated(600).H
    code = fd.Code(H[: H.nonzero()[0].max() + 1])
    assert code.H.shape[0] < H.shape[0]
    assert not (ConvolutionalCode.from_cut(code)._by_column != chain._by_column).nnz
    assert with_chain(code).chain is None


def test_the_chain_keeps_what_each_period_punctures():
    chain = ConvolutionalCode.random(3, 6, rows=30)
    H = chain.truncated(720).H
    found = ConvolutionalCode.from_cut(fd.Code(H, range(7, 720, 60)))
    assert (found.columns, found.punctured.tolist()) == (60, [7])
    found = ConvolutionalCode.from_cut(fd.Code(H, range(7, 720, 120)))
    assert (found.columns, found.punctured.tolist()) == (120, [7])
    with pytest.warns(UserWarning, match="sends 1 bits"):
        found = ConvolutionalCode.from_cut(fd.Code(H, [*range(7, 720, 60), 8]))
    assert (found.columns, found.punctured.tolist()) == (60, [7])
    assert ConvolutionalCode.from_cut(chain.truncated(60)) is chain


@pytest.mark.parametrize("cut", CUTS)
@pytest.mark.parametrize("place", [0, 0.4, 1])
def test_one_flaw_rules_out_every_divisor_at_once(cut, place, monkeypatch):
    """720 periods have 30 divisors, and a full test of each would not take linear time."""
    H = getattr(ConvolutionalCode.random(3, 6, rows=30), cut)(720 * 60).H.copy()
    H.indices[int(place * (H.nnz - 1))] ^= 1
    tests = []
    for module, name in (cuts, "_flaw"), (circulants, "_circulants"):
        full = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *given, full=full: tests.append(full) or full(*given))
    code = fd.Code(H)
    assert (with_chain(code).chain, code._circulants) == (None, None)
    assert len(tests) <= 4
