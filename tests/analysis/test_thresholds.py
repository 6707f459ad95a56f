"""Thresholds against published figures, closed forms and plain loops."""

import math
import os
import signal
import threading

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.stats import entropy, norm

import fastdecode as fd
from fastdecode import AWGN, BEC, BSC, Ensemble
from tests.oracles.density_evolution import coupled, erasures, errors_by_sampling

AR4JA = [[0, 0, 1, 0, 2], [1, 1, 0, 1, 3], [1, 2, 0, 2, 1]]


def chain(degree, positions):
    return Ensemble.from_protograph([[[1, 1]]] * degree, positions)


def regular(degree, kind):
    if kind == "degrees":
        return Ensemble.from_degrees(degree, 2 * degree)
    return Ensemble.from_protograph([np.ones((degree, 2 * degree), int)])


@pytest.mark.parametrize("kind", ["degrees", "protograph"])
@pytest.mark.parametrize(
    ("degree", "bec", "area", "sigma", "bsc"),
    [(3, 0.42944, 0.48815, 0.8809, 0.084), (4, 0.38345, 0.49774, 0.8376, 0.077)],
)
def test_regular_block_ensembles(kind, degree, bec, area, sigma, bsc):
    """Kudekar, Richardson and Urbanke, "Threshold Saturation via Spatial Coupling"; Ma, WCNC 2009."""
    ensemble = regular(degree, kind)
    assert ensemble.threshold(BEC).p == pytest.approx(bec, abs=1e-4)
    assert ensemble.map_threshold(BEC).p == pytest.approx(area, abs=1e-4)
    assert ensemble.threshold(AWGN).sigma == pytest.approx(sigma, abs=0.002)
    assert ensemble.threshold(BSC).p == pytest.approx(bsc, abs=5e-4)


def entropy_of(channel):
    if isinstance(channel, BSC):
        return entropy([channel.p, 1 - channel.p], base=2)
    llrs = norm(2 / channel.sigma**2, 2 / channel.sigma)
    return quad(lambda llr: llrs.pdf(llr) * np.log2(1 + np.exp(-llr)), -40, 40)[0]


@pytest.mark.parametrize(("family", "area"), [(BSC, 0.4681), (AWGN, 0.4794)])
def test_area_thresholds_and_saturation(family, area):
    """Kudekar, Richardson and Urbanke, "Spatially Coupled Ensembles Universally Achieve Capacity"."""
    assert entropy_of(regular(3, "degrees").map_threshold(family)) == pytest.approx(area, abs=0.002)
    assert entropy_of(chain(3, 30).threshold(family)) == pytest.approx(area, abs=0.002)


def test_shannons_limit():
    assert regular(3, "degrees").shannon_limit(AWGN).ebn0_db == pytest.approx(0.187, abs=5e-4)
    short = chain(3, 5)
    assert short.rate == pytest.approx(0.3) and short.shannon_limit(BEC).p == pytest.approx(0.7)
    assert [entropy_of(short.shannon_limit(family)) for family in (BSC, AWGN)] == pytest.approx([0.7, 0.7])
    assert short.shannon_limit(AWGN).rate == short.threshold(AWGN).rate == short.rate


@pytest.mark.parametrize(
    ("degree", "expected"),
    [(3, [0.58784, 0.50461, 0.48825, 0.48815]), (4, [0.61210, 0.51105, 0.49775, 0.49774])],
)
def test_chains_on_the_bec(degree, expected):
    """The limits are those of Mitchell, Lentmaier and Costello. A cap of 1000 iterations gives 0.4853."""
    found = [chain(degree, positions).threshold(BEC).p for positions in (5, 10, 20, 50)]
    assert found == pytest.approx(expected, abs=1e-4)


def test_chains_on_awgn():
    found = [chain(3, positions).threshold(AWGN).sigma for positions in (20, 50)]
    assert found == pytest.approx([0.9490, 0.9485], abs=0.005)


def test_ar4ja():
    """Divsalar, Dolinar, Jones and Andrews, "Capacity-Approaching Protograph Codes"."""
    found = Ensemble.from_protograph([AR4JA], punctured=[4]).threshold(AWGN)
    assert (found.ebn0_db, found.rate) == pytest.approx((0.628, 0.5), abs=0.04)


@pytest.mark.parametrize(
    ("ensemble", "window", "expected"),
    [
        (Ensemble.from_degrees(3, 6, 20, 3), 4, [0.068403, 0.000772]),
        (Ensemble.from_degrees(3, 6, 20, 3), 8, [0.472992, 0.390749]),
        (chain(3, 20), 6, [0.3890, 0.2721]),
        (chain(3, 20), 10, [0.4832, 0.4709]),
    ],
)
def test_windows(ensemble, window, expected):
    """The first two: Iyengar, Siegel, Urbanke and Wolf, "Windowed Decoding of Spatially Coupled Codes"."""
    found = [ensemble.threshold(BEC, window, target).p for target in (1e-6, 1e-12)]
    assert found == pytest.approx(expected, rel=1e-3)
    assert ensemble.threshold(BEC, window).p == found[0]


@pytest.mark.parametrize("family", [BEC, AWGN])
def test_a_window_over_the_whole_chain_loses_nothing(family):
    whole, wide, narrow = (chain(3, 6).threshold(family, window, levels=16) for window in (None, 10**9, 5))
    assert vars(wide) == pytest.approx(vars(whole), abs=2e-3)
    assert narrow.p < whole.p - 0.1 if family is BEC else narrow.ebn0_db > whole.ebn0_db + 1


def test_the_rate_of_a_randomly_coupled_chain():
    """Lemma 3 of "Threshold Saturation via Spatial Coupling", with L positions in place of 2L + 1."""
    expected = 0.5 - 0.5 * (4 + 1 - 2 * sum((i / 4) ** 6 for i in range(5))) / 11
    assert Ensemble.from_degrees(3, 6, 11, 4).rate == pytest.approx(expected)


def test_an_irregular_ensemble_against_its_closed_form():
    bits, checks = {2: 0.25, 3: 0.3, 9: 0.45}, {6: 0.4, 7: 0.6}
    x = np.linspace(1e-6, 1, 20_000)
    y = 1 - sum(share * (1 - x) ** (degree - 1) for degree, share in checks.items())
    expected = (x / sum(share * y ** (degree - 1) for degree, share in bits.items())).min()
    block = Ensemble.from_degrees(bits, checks)
    assert block.threshold(BEC).p == pytest.approx(expected, abs=3e-5)
    assert expected < block.map_threshold(BEC).p < 1 - block.rate
    saturated = Ensemble.from_degrees(bits, checks, 50, 3).threshold(BEC).p
    assert saturated == pytest.approx(block.map_threshold(BEC).p, abs=1e-3)


def test_stability_sets_the_threshold_of_bits_of_degree_2():
    """The Bhattacharyya parameter of the channel must be under 1/3."""
    cycles = Ensemble.from_degrees(2, 4)
    assert cycles.threshold(BEC).p == pytest.approx(1 / 3, abs=1e-4)
    assert cycles.threshold(BSC).p == pytest.approx((1 - math.sqrt(8 / 9)) / 2, abs=1e-4)
    assert cycles.threshold(AWGN, levels=8).sigma == pytest.approx((2 * math.log(3)) ** -0.5, abs=3e-4)


@st.composite
def protographs(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    count, rows = rng.integers(1, 4), rng.integers(1, 3)
    components = rng.choice(3, (count, rows, 2 * rows + 2), p=[0.25, 0.5, 0.25])
    components[0, 0] += np.maximum(3 - components.sum(axis=(0, 1)), 0)
    punctured = [0] * int(rng.integers(2) and rows > 1 and components.any(axis=(0, 2)).all())
    return components, 1 if count == 1 else int(rng.integers(4, 7)), punctured


@settings(max_examples=25, deadline=None, derandomize=True)
@given(protographs())
def test_a_plain_loop_agrees_on_random_protographs(drawn):
    components, positions, punctured = drawn
    ensemble, base = Ensemble.from_protograph(*drawn), coupled(components, positions)

    def history(p, iterations):
        channel = np.full((positions, components.shape[2]), p, float)
        channel[:, punctured] = 1
        return erasures(base, channel.ravel(), iterations).reshape(-1, *channel.shape)

    assert np.allclose(ensemble.evolve(BEC(0.3), 8), history(0.3, 8).mean(axis=2), rtol=1e-9, atol=1e-14)
    if history(1e-9, 50)[-1].max() > 0.5:
        with pytest.raises(ValueError, match="stopping set"):
            ensemble.threshold(BEC)
        assume(False)
    p = ensemble.threshold(BEC).p
    assert history(p - 5e-4, 600)[-1].max() < 1e-12 < history(p + 1e-4, 600)[-1].max()


@pytest.mark.parametrize("channel", [AWGN(1.5, 0.4), BSC(0.09)], ids=repr)
def test_sampled_messages_agree_with_the_densities(channel):
    base = np.array([[2, 1, 0, 1, 1], [1, 1, 1, 0, 2], [0, 1, 1, 1, 3]])
    expected = errors_by_sampling(
        base, lambda rng, shape: channel.llr(channel.transmit(np.zeros(shape), rng)).astype(float), 5
    )
    assert Ensemble.from_protograph([base]).evolve(channel, 5)[:, 0] == pytest.approx(expected, rel=0.03)


def test_the_wave_travels_inwards_from_both_ends():
    errors = chain(3, 30).evolve(BEC(0.47), 60)
    assert errors.shape == (61, 30) and np.allclose(errors, errors[:, ::-1]) and np.allclose(errors[0], 0.47)
    decoded = np.count_nonzero(errors[::20] < 1e-2, axis=1)
    assert np.all(np.diff(decoded) > 0) and errors[-1, 15] > 0.1


@pytest.mark.parametrize(
    "channel", [BEC(0), BSC(0), BSC(1), AWGN(200, 1), BEC(1), BSC(0.5), AWGN(-200, 1)], ids=repr
)
def test_perfect_and_useless_channels(channel):
    expected = {BEC(1): 1, BSC(0.5): 0.5, AWGN(-200, 1): 0.5}.get(channel, 0)
    assert chain(3, 4).evolve(channel, 3) == pytest.approx(np.full((4, 4), expected), abs=1e-6)


def test_an_error_floor_needs_a_target():
    """In a single parity check of three bits, a bit stays erased with probability p (1 - (1 - p)^2)."""
    single = Ensemble.from_protograph([[[1, 1, 1]]])
    for ensemble in (
        single,
        Ensemble.from_degrees({1: 0.01, 3: 0.99}, 6),
        Ensemble.from_protograph([[[3, 3, 0]]]),
    ):
        for call in ensemble.threshold, ensemble.map_threshold:
            with pytest.raises(ValueError, match="stays above 0"):
                call(AWGN)
    for ensemble in single, Ensemble.from_degrees(1, 3):
        p = ensemble.threshold(BEC, target=1e-4).p
        assert p * (1 - (1 - p) ** 2) == pytest.approx(1e-4, rel=1e-3)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Ensemble.from_degrees({2: 0.5, 3: 0.4}, 6), "sum to 1, got a sum of 0.9"),
        (lambda: Ensemble.from_degrees({}, 6), "sum to 1"),
        (lambda: Ensemble.from_degrees(3, {6: math.nan}), r"checks\[6\]"),
        (lambda: Ensemble.from_degrees({0: 1}, 6), "a degree in bits"),
        (lambda: Ensemble.from_degrees(3, 3), "rate above 0"),
        (lambda: Ensemble.from_degrees(3, 6, positions=10), "given together"),
        (lambda: Ensemble.from_degrees(3, 6, 10_000, 10**12), "at most 131072"),
        (lambda: chain(3, 2), "short chain"),
        (lambda: chain(3, None), "positions must give the length"),
        (lambda: chain(3, 10**6), "positions must be an integer from 1 to 10000"),
        (lambda: chain(7, 10_000), "at most 131072"),
        (lambda: Ensemble.from_protograph([[[1, 1]], [[1, 1, 1]]], 5), "shape of components"),
        (lambda: Ensemble.from_protograph([[[3, -3]]]), "components"),
        (lambda: Ensemble.from_protograph([[[0, 0]]]), "below 1, got 1"),
        (lambda: Ensemble.from_protograph([[[3, 3]]], punctured=[0]), "below 1, got 1"),
        (lambda: Ensemble.from_protograph([[[3, 3]]], punctured=[2]), "punctured"),
        (lambda: Ensemble.from_protograph([[[3, 3, 3, 3]]], punctured=[0, 1, 2, 3]), "at least one bit"),
        (lambda: chain(3, 9).threshold(BEC, window=2), "coupling's 3 positions, got 2"),
        (lambda: Ensemble.from_degrees(3, 6, 9, 4).threshold(BEC, window=3), "coupling's 4 positions"),
        (lambda: regular(3, "degrees").threshold(BEC, window=4), "block ensemble"),
        (lambda: chain(3, 9).threshold(BEC, 4, target=0), "target"),
        (lambda: chain(3, 9).threshold(AWGN, levels=12), "levels must be a multiple"),
        (lambda: chain(3, 1000).threshold(AWGN, levels=64), "for an ensemble of this size"),
        (lambda: chain(3, 9).map_threshold(BEC), "needs a block ensemble"),
        (lambda: chain(3, 9).evolve(BEC(0.4), 10**9), "iterations"),
    ],
)
def test_bad_values(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


def test_bad_types():
    ensemble, endless = chain(3, 9), fd.ConvolutionalCode.random(3, 6)
    for call, cause in [
        (lambda: ensemble.threshold(BEC(0.4)), "the class"),
        (lambda: ensemble.shannon_limit(fd.QAM), "the class"),
        (lambda: ensemble.evolve(BEC, 3), r"such as BEC\(0.4\)"),
        (lambda: Ensemble.of(endless), "terminated"),
        (Ensemble, "from_protograph"),
    ]:
        with pytest.raises(TypeError, match=cause):
            call()


def test_ctrl_c_stops_a_long_search():
    chain(3, 4).threshold(AWGN)
    timer = threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        chain(3, 200).threshold(AWGN, levels=32)
