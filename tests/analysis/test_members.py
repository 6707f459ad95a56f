"""The ensemble of a code, and codes drawn from an ensemble."""

import numpy as np
import pytest

import fastdecode as fd
from fastdecode import BEC, Ensemble
from tests.oracles.density_evolution import coupled

COMPONENTS = np.array([[[2, 1, 0, 1], [0, 1, 1, 1]], [[1, 0, 1, 1], [1, 1, 1, 0]]])
BITS, CHECKS = {2: 0.25, 3: 0.3, 9: 0.45}, {6: 0.4, 7: 0.6}


def same(a, b):
    return a.rate == pytest.approx(b.rate) and np.allclose(a.evolve(BEC(0.4), 9), b.evolve(BEC(0.4), 9))


def has_cycles_of_four(code):
    overlaps = (code.H.astype(int) @ code.H.T).tolil()
    overlaps.setdiag(0)
    return overlaps.tocsr().max() > 1


@pytest.mark.filterwarnings("ignore:the protograph forces")
@pytest.mark.parametrize("circulant", [False, True])
def test_the_protograph_behind_a_cut(circulant):
    chain = fd.ConvolutionalCode.from_protograph(COMPONENTS, 30, circulant=circulant).rate_matched(range(30))
    found = Ensemble.of(chain.terminated(7 * chain.columns))
    assert found.positions == 7 and same(found, Ensemble.from_protograph(COMPONENTS, 7, punctured=[0]))
    ring = Ensemble.of(chain.tail_biting(7 * chain.columns))
    assert same(ring, Ensemble.from_protograph([COMPONENTS.sum(axis=0)], punctured=[0]))


def test_punctured_and_shortened_blocks_of_a_quasi_cyclic_code():
    code = fd.Code.from_shifts(np.outer(range(3), range(8)), 17)
    found = Ensemble.of(code.rate_matched(punctured=range(17), shortened=range(17, 34)))
    assert same_threshold(found, Ensemble.from_protograph([np.ones((3, 7), int)], punctured=[0]))
    whole, half = (Ensemble.of(code.rate_matched(range(count))).threshold(BEC).p for count in (17, 8))
    assert whole < half < Ensemble.of(code).threshold(BEC).p


def same_threshold(a, b):
    return (a.rate, a.threshold(BEC).p) == pytest.approx((b.rate, b.threshold(BEC).p), abs=1e-4)


def test_a_code_without_structure_gives_its_degrees():
    ensemble = Ensemble.from_degrees(BITS, CHECKS)
    code = ensemble.sample(20_011)
    found = Ensemble.of(code)
    assert "random edges" in repr(found) and same_threshold(found, ensemble)
    # Puncturing at random is one more erasure channel.
    lost = np.random.default_rng(0).permutation(code.n)[: code.n // 10]
    p = Ensemble.of(code.rate_matched(lost)).threshold(BEC).p
    assert 0.1 + 0.9 * p == pytest.approx(ensemble.threshold(BEC).p, abs=3e-3)


def test_a_chain_that_is_no_lifting_warns():
    with pytest.warns(UserWarning, match="loses the coupling"):
        assert Ensemble.of(fd.ConvolutionalCode.random(3, 6).terminated(3000)).positions == 1


def test_standards(reference_data):
    matrices = reference_data / "matrices"
    assert "3 x 5" in repr(ar4ja := Ensemble.of(fd.Code.load(matrices / "AR4JA_4096_8192.qc")))
    assert ar4ja.threshold(fd.AWGN, levels=16).ebn0_db == pytest.approx(0.628, abs=0.04)
    assert "90 x 180" in repr(Ensemble.of(fd.Code.load(matrices / "DVB-S2_64800x32400.alist.gz")))


@pytest.mark.parametrize("girth", [None, 6])
def test_a_sample_lifts_each_position_afresh(girth):
    ensemble, lift = Ensemble.from_protograph(COMPONENTS, 5, punctured=[3]), 40
    code = ensemble.sample(lift, seed=1, girth=girth)
    blocks, base = code.H.toarray().reshape(12, lift, 20, lift), coupled(COMPONENTS, 5)
    assert (blocks.sum(axis=3) == base[:, None]).all() and (blocks.sum(axis=1) == base[..., None]).all()
    assert (blocks[0, :, 1] != blocks[2, :, 5]).any()
    assert code.punctured.tolist() == [bit for bit in range(code.n) if bit // lift % 4 == 3]
    assert has_cycles_of_four(code) == (girth is None)
    assert (
        (ensemble.sample(lift, 1, girth).H != code.H).nnz
        == 0
        < (ensemble.sample(lift, 2, girth).H != code.H).nnz
    )


@pytest.mark.parametrize("girth", [None, 6])
@pytest.mark.parametrize("lift", [200, 203])
def test_a_randomly_coupled_sample(lift, girth):
    ensemble = Ensemble.from_degrees(3, 6, 12, 4)
    code = ensemble.sample(lift, girth=girth)
    assert code.n == 12 * lift and set(code.H.getnnz(axis=0)) == {3}
    assert np.mean(code.H.getnnz(axis=1)[400:-400] == 6) > 0.95
    assert 1 - code.H.shape[0] / code.n == pytest.approx(ensemble.rate, abs=0.01)
    spans = [np.ptp(columns // lift) for columns in np.split(code.H.indices, code.H.indptr[1:-1])]
    assert max(spans) == 3 and has_cycles_of_four(code) == (girth is None)


@pytest.mark.parametrize(
    "ensemble", [Ensemble.from_protograph(COMPONENTS, 4), Ensemble.from_degrees(BITS, CHECKS, 4, 2)], ids=repr
)
def test_erasures_in_a_sample_follow_the_prediction(ensemble):
    code = ensemble.sample(8000)
    H, erased = code.H.tocoo(), np.random.default_rng(0).random(code.n) < 0.5
    for predicted in ensemble.evolve(BEC(0.5), 4):
        assert erased.reshape(4, -1).mean(axis=1) == pytest.approx(predicted, abs=0.02)
        erased[H.col[np.bincount(H.row, erased[H.col])[H.row] == 1]] = False


@pytest.mark.parametrize(
    "ensemble", [Ensemble.from_protograph([[[3, 3]]]), Ensemble.from_degrees(3, 6)], ids=repr
)
def test_bad_samples(ensemble):
    for arguments, cause in [((2,), "lift"), ((10**12,), "lift"), ((60, -1), "seed"), ((60, 0, 5), "even")]:
        with pytest.raises(ValueError, match=cause):
            ensemble.sample(*arguments)
