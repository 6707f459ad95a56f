"""Absorbing sets, against exhaustive search and published counts."""

from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fastdecode as fd
from fastdecode.analysis import absorbing, growth
from tests.analysis.small_codes import TANNER, small_chains, small_codes
from tests.oracles import subsets


def listed(*arguments):
    return {kind: sets.tolist() for kind, sets in fd.absorbing_sets(*arguments).items()}


@settings(max_examples=150)
@given(small_codes(), st.sampled_from([5, 6, 3, 1]), st.sampled_from([3, 1, 2, 6]))
def test_the_sets_equal_exhaustive_search(code, size, unsatisfied):
    with mock.patch.multiple(growth, WORK_PER_CALL=100_000, _FOUND_AT_ONCE=500):
        assert listed(code, size, unsatisfied) == subsets.absorbing_sets(code, size, unsatisfied)


def test_a_request_beyond_the_codes_size_lists_everything():
    code = fd.Code(np.random.default_rng(0).random((8, 11)) < 0.4)
    assert listed(code, 10**15, 10**15) == subsets.absorbing_sets(code, 11, 8) != {}


@settings(max_examples=25)
@given(small_chains())
def test_a_chain_has_the_sets_that_start_in_its_first_period(chain):
    cut = chain.terminated((2 * chain.memory + 1) * chain.columns)
    everywhere = subsets.absorbing_sets(cut, 3, 4)
    first = {kind: [bits for bits in sets if bits[0] < chain.columns] for kind, sets in everywhere.items()}
    assert listed(chain, 3, 4) == first


def test_tanners_code_with_and_without_its_circulants():
    """Karimi and Banihashemi, ISTC 2010."""
    code, order = fd.Code.from_shifts(TANNER, 31), np.random.default_rng(0).permutation(155)
    found = listed(code, 8, 4)
    assert [len(found[kind]) for kind in [(4, 4), (5, 3), (7, 3), (8, 2)]] == [465, 155, 930, 465]
    shuffled = fd.absorbing_sets(fd.Code(code.H[:, order]), 8, 4)
    assert {kind: sorted(np.sort(order[sets]).tolist()) for kind, sets in shuffled.items()} == found


def test_a_request_beyond_a_limit_is_refused(monkeypatch):
    code = fd.Code.from_shifts(TANNER, 31)
    with pytest.raises(ValueError, match=r"limit of work at effort=0.001, got 20 and 5; .* raise effort"):
        fd.absorbing_sets(code, 20, 5, effort=0.001)
    with pytest.raises(ValueError, match="fits in memory, got 1000000000 and 2"):
        fd.absorbing_sets(fd.ConvolutionalCode.from_polynomials(TANNER), 10**9, 2)
    monkeypatch.setattr(absorbing, "MOST_LISTED", 1000)
    with pytest.raises(ValueError, match="at most 1000 columns in all"):
        fd.absorbing_sets(code, 4, 4)
    assert len(fd.absorbing_sets(code, 4, 4, effort=2)[4, 4]) == 465


@pytest.mark.parametrize(
    ("size", "unsatisfied", "name"), [(0, 1, "size"), (2.0, 1, "size"), (3, 0, "unsatisfied")]
)
def test_bad_arguments(size, unsatisfied, name):
    with pytest.raises(ValueError, match=f"^{name} must be an integer of at least 1"):
        fd.absorbing_sets(fd.Code([[1, 1]]), size, unsatisfied)
