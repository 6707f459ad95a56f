"""Wide vectors give the very results of ordinary ones. Both widths compile on any processor."""

import numpy as np
import pytest

import fastdecode as fd
from fastdecode_native.propagation import layouts
from tests.decoders.noisy import PAPER, SMALL, assert_same


def shifted(lift):
    """One block has two shifts."""
    table = np.random.default_rng(lift).integers(0, lift, (3, 6)).tolist()
    table[1][2] = [3, lift - 7]
    return fd.Code.from_shifts(table, lift)


def coupled(lift):
    chain = fd.ConvolutionalCode.from_protograph([[[1, 1]]] * 3, lift, circulant=True)
    return chain.terminated(9 * chain.columns)


@pytest.mark.parametrize(
    ("kind", "code", "options"),
    [
        (fd.MinSumDecoder, PAPER.terminated(12000), {}),
        (fd.MinSumDecoder, SMALL.truncated(960), {}),
        (fd.MinSumDecoder, shifted(64), {}),
        (fd.MinSumDecoder, shifted(101), {}),
        (fd.MinSumDecoder, shifted(345), {}),
        (fd.MinStarDecoder, shifted(90), {}),
        (fd.SumProductDecoder, shifted(90), {}),
        (fd.MinSumDecoder, coupled(120), {"window": 480}),
    ],
    ids=str,
)
def test_the_width_changes_no_result(monkeypatch, kind, code, options):
    rng, count = np.random.default_rng(0), 7
    sent = rng.integers(0, 2, (count, code.n), np.uint8)
    channels = [fd.AWGN(ebn0_db, 0.5) for ebn0_db in rng.permutation(np.linspace(0, 6, count))]
    llr = np.array([each.llr(each.transmit(word, rng)) for each, word in zip(channels, sent, strict=True)])
    syndromes, outcomes = code.syndrome(sent), []
    for wide in False, True:
        monkeypatch.setattr(layouts, "has_feature", lambda name, wide=wide: wide)
        decoder = kind(code, 12, **options)
        assert decoder._core.plans.choose(count).sizes.wide == wide
        outcomes.append((decoder.decode_llr(llr, syndromes), decoder.posterior(llr, syndromes)))
    (narrow, narrow_beliefs), (wide, wide_beliefs) = outcomes
    assert len(set(narrow.stats["iterations"])) > 2 and not narrow.valid.all()
    assert_same(narrow, wide)
    np.testing.assert_array_equal(narrow_beliefs, wide_beliefs)
