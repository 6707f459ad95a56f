"""The vector kernels against plain loops, in every layout."""

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import assume, given
from hypothesis import strategies as st

import fastdecode as fd
from fastdecode.checks import read_only
from fastdecode.codes.circulants import Circulants, expand
from fastdecode.decoders.batches import Cancel, Inputs, Outputs
from fastdecode.decoders.propagation.method import Method, SweepOptions, min_star, min_sum, sum_product
from fastdecode.decoders.propagation.plans import Plans
from fastdecode.decoders.propagation.scaling import Scaler
from fastdecode.decoders.propagation.whole import Call, FrameKind, WholeFrames
from fastdecode_native.propagation.layouts.circulants import circulant_plan
from fastdecode_native.propagation.layouts.frames import frame_plan
from fastdecode_native.propagation.layouts.periods import Period, period_plan
from tests.decoders.noisy import SMALL
from tests.oracles import propagation as oracle

MIN_SUM = min_sum(SweepOptions(), SMALL.terminated(48).H).rule
MIN_STAR, SUM_PRODUCT = min_star(SweepOptions()).rule, sum_product(SweepOptions()).rule
fixed_point_rules = pytest.mark.parametrize("rule", [MIN_SUM, MIN_STAR], ids=["min-sum", "min-star"])


def run(H, plan, rule, values, iterations, schedule="layered"):
    """The beliefs and the sweeps of frames whose values are these numbers."""
    count, n = values.shape
    kind = FrameKind(H, H.shape[0], lambda _: Plans(lambda: plan), Scaler(fd.Code(H), H, n, H))
    given = Inputs(read_only(values.astype(np.float32)), read_only(np.empty((count, 0), np.uint8)))
    call = Call(given, Outputs.empty(count, n, 2), np.full(count, rule.steps), Cancel())
    beliefs = np.empty(values.shape, rule.dtype)
    core = WholeFrames(kind, Method(SweepOptions(iterations, schedule=schedule), rule, 0))
    core.run(call, [np.arange(count)], count, lambda frame, found, _: beliefs.__setitem__(frame, found))
    return beliefs, call.out.stats[:, 0]


def random_values(rng, shape, rule):
    """Mostly usual sizes, with some zeros, large ones and certain ones."""
    usual = rng.integers(0, 7 * rule.steps, shape)
    sizes = np.where(rng.random(shape) < 0.1, rng.choice([0, rule.largest, np.inf], shape), usual)
    return np.where(rng.random(shape) < 0.5, -sizes, sizes)


def expected_beliefs(layers, values, rule, sweeps):
    priors = np.minimum(np.abs(values), np.iinfo(rule.dtype).max)
    return oracle.fixed_point(layers, values < 0, priors, rule, sweeps)


@fixed_point_rules
@given(st.integers(0, 2**32), st.integers(1, 9), st.integers(1, 40), st.floats(0.05, 1), st.integers(1, 4))
def test_a_lane_for_each_frame(rule, seed, rows, columns, density, iterations):
    rng = np.random.default_rng(seed)
    H = sp.csr_matrix((rng.random((rows, columns)) < density).view(np.uint8))
    values = random_values(rng, (70, columns), rule)
    beliefs, sweeps = run(H, frame_plan(H, rule.dtype), rule, values, iterations)
    for frame in 0, 31, 32, 69:
        expected = expected_beliefs([[row] for row in oracle.rows_of(H)], values[frame], rule, sweeps[frame])
        assert beliefs[frame].tolist() == expected.tolist()


def random_circulants(rng, size, twins):
    """Three block rows of six blocks. With `twins`, some blocks have several shifts and a one is missing."""
    counts = np.minimum(rng.choice([0, 1, 1, 2, 3] if twins else [0, 1, 1], (3, 6)), size)
    counts[:, -1] = 1
    cells = [(i, j, s) for (i, j), c in np.ndenumerate(counts) for s in np.sort(rng.choice(size, c, False))]
    missing = np.array([(len(cells) - 1, rng.integers(size))] * twins, np.int64).reshape(-1, 2)
    found = Circulants(size, *np.array(cells).T.copy(), None, None, missing)
    layers = [
        [
            [
                j * size + (k + s) % size
                for c, (r, j, s) in enumerate(cells)
                if r == i and [c, k] not in missing.tolist()
            ]
            for k in range(size)
        ]
        for i in range(3)
    ]
    return found, expand(*found[1:4], size, (3, 6)), layers


SIZES = [1, 2, 7, 15, 16, 17, 24, 31, 32, 33, 63, 64, 65, 96, 127, 200, 360, 384, 400]


@fixed_point_rules
@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("twins", [False, True])
def test_a_lane_for_each_row_of_a_circulant(rule, size, twins):
    rng = np.random.default_rng(size)
    found, H, layers = random_circulants(rng, size, twins)
    values = random_values(rng, (2, 6 * size), rule)
    for index, k in found.missing:  # the check keeps its degree, with a certain bit in the gap
        layers[found.block_rows[index]][k].append(6 * size)
    beliefs, sweeps = run(H, circulant_plan(found, H.shape, rule.dtype), rule, values, 1 + 2 * (not twins))
    expected = expected_beliefs(layers, np.append(values[1], np.inf), rule, sweeps[1])
    assert beliefs[1].tolist() == expected[:-1].tolist()


@pytest.mark.parametrize("size", [1, 5, 8, 27, 100])
@pytest.mark.parametrize("twins", [False, True])
def test_sum_product_floods_circulants_as_the_plain_loop_does(size, twins):
    rng = np.random.default_rng(size)
    found, _, layers = random_circulants(rng, size, twins)
    H = sp.lil_matrix((3 * size, 6 * size), dtype=np.uint8)
    for place, row in enumerate(row for layer in layers for row in layer):
        H[place, row] = 1
    H, llr = H.tocsr(), rng.normal(1, 1.5, (1, 6 * size)).astype(np.float32)
    plan = circulant_plan(found, H.shape, np.float32)
    beliefs, sweeps = run(H, plan, SUM_PRODUCT, llr, 3, "flooding")
    expected = oracle.sum_product(H, llr[0], sweeps[0], "flooding")
    usual = np.abs(expected) < 25
    np.testing.assert_allclose((beliefs[0] * np.sign(llr[0]))[usual], expected[usual], rtol=1e-3, atol=1e-3)


CHAINS = {
    "staircase": SMALL,
    "protograph": fd.ConvolutionalCode.from_protograph([[[1, 1]]] * 3, lift=17, seed=2),
    "no staircase": fd.ConvolutionalCode.from_components(
        [np.tile(np.roll(np.eye(17), d * d, 1), 2) for d in range(3)]
    ),
    "polynomials": fd.ConvolutionalCode.from_polynomials([[0, 3, 7, 2], [5, 0, 1, 11]]),
    "shared bits": fd.ConvolutionalCode.from_components([np.eye(8, 32), np.eye(8, 32) + np.eye(8, 32, 9)]),
}


@pytest.mark.parametrize(
    ("kind", "periods", "boundary", "slots"),
    [
        ("staircase", 3, "terminated", 6),
        ("staircase", 40, "terminated", 3),
        ("staircase", 20, "truncated", 3),
        ("staircase", 29, "terminated", 1),
        ("protograph", 9, "truncated", 5),
        ("polynomials", 203, "terminated", 1),
        ("polynomials", 51, "truncated", 3),
        ("shared bits", 21, "terminated", 8),
        ("no staircase", 9, "terminated", 2),
    ],
)
def test_a_lane_for_each_period(kind, periods, boundary, slots):
    """It is the plain loop that takes a row of every period in turn, wherever in the lanes a frame lies."""
    chain = CHAINS[kind]
    code, period = getattr(chain, boundary)(periods * chain.columns), Period.of(chain.components).for_lanes()
    height, values = code.H.shape[0], random_values(np.random.default_rng(0), (7, code.n), MIN_SUM)
    plan = period_plan(period, height, -(-height // period.rows), np.int8)
    places = plan.layout.places
    assert places.slots == slots
    beliefs, sweeps = run(code.H, plan, MIN_SUM, values, 3)

    H = period.repeated(places.span - period.memory)
    rows = oracle.rows_of(H)
    layers = [[rows[row]] for row in sorted(range(height), key=lambda row: row % period.rows)]
    frame_columns = slice(places.lead, places.lead + code.n)
    assert (H[:height, frame_columns] != code.H).nnz == 0
    for frame in range(len(values)):
        padded = np.full(H.shape[1], np.inf)
        padded[frame_columns] = values[frame]
        expected = expected_beliefs(layers, padded, MIN_SUM, sweeps[frame])
        assert beliefs[frame].tolist() == expected[frame_columns].tolist()


@pytest.mark.parametrize("schedule", ["layered", "flooding"])
@given(st.integers(0, 2**32), st.integers(1, 6), st.integers(2, 150), st.floats(0.1, 4), st.integers(1, 3))
def test_sum_product_is_the_tanh_rule(schedule, seed, rows, columns, scale, iterations):
    rng = np.random.default_rng(seed)
    H = rng.random((rows, columns)) < rng.random()
    H[:, :2] = True  # the tanh rule is infinite on a check of degree 1
    code, llr = fd.Code(H), rng.normal(0, scale, columns)
    decoder = fd.SumProductDecoder(code, iterations, schedule=schedule)
    expected = oracle.sum_product(code.H, llr, decoder.decode_llr(llr).stats["iterations"], schedule)
    assume(np.abs(expected).max() < 25)  # beyond that it is the plain loop that loses precision
    np.testing.assert_allclose(decoder.posterior(llr), expected, rtol=1e-4, atol=1e-4)


def test_sum_product_keeps_its_precision_where_tanh_rounds_to_one():
    posterior = fd.SumProductDecoder(fd.Code([[1, 1, 1]])).posterior(np.array([30, -30, 0], np.float32))
    assert posterior[2] == pytest.approx(-30 + np.log(2), abs=1e-4)
