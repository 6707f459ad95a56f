"""Each published form of a chain, against a band matrix that is written out block by block."""

import itertools
import tracemalloc

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st

import fastdecode as fd
from fastdecode import ConvolutionalCode as Chain
from tests.codes.strategies import codewords, seeds

pytestmark = pytest.mark.filterwarnings("ignore:the protograph forces")


def circulants(table, lift):
    def block(cell):
        return sum((np.roll(np.eye(lift, dtype=int), s, axis=1) for s in cell), np.zeros((lift, lift), int))

    return np.block([[block(cell) for cell in row] for row in table])


def assert_band(chain, steps):
    """Block row t holds `steps[t % T][d]` in block column t - d."""
    count = len(steps) * (max(map(len, steps)) + 2)
    zero = 0 * steps[0][0]
    blocks = [dict(enumerate(steps[t % len(steps)])) for t in range(count)]
    band = np.block([[blocks[t].get(t - u, zero) for u in range(count)] for t in range(count)])
    assert (chain.rows, chain.columns) == tuple(len(steps) * side for side in zero.shape)
    assert np.array_equal(chain.truncated(band.shape[1]).H.toarray(), band)


def table_of_lists(rng, shape, below):
    return [
        [rng.choice(below, rng.integers(min(below, 3) + 1), replace=False).tolist() for _ in range(shape[1])]
        for _ in range(shape[0])
    ]


def as_typed(table):
    return [[cell if len(cell) > 1 else cell[0] if cell else -1 for cell in row] for row in table]


shapes = st.tuples(st.integers(1, 3), st.integers(3, 5))


@given(seeds, shapes)
def test_polynomials(seed, shape):
    table = table_of_lists(np.random.default_rng(seed), shape, 12)
    parts = [np.array([[int(d in cell) for cell in row] for row in table]) for d in range(12)]
    terms = {0: "1", 1: "D"} | {d: f"D^{d}" for d in range(2, 12)}
    printed = [[" + ".join(map(terms.get, cell)) or "0" for cell in row] for row in table]
    forms = [table, as_typed(table), printed, np.array(printed)]
    if "D" in (text := "\n".join(map(", ".join, printed))):
        forms.append(text)
    for form in forms:
        assert_band(Chain.from_polynomials(form), [parts])


def test_numbers_among_printed_polynomials_are_exponents():
    with pytest.warns(UserWarning, match="read as exponents"):
        chain = Chain.from_polynomials([["1+D", 0, 2]])
    assert [part.toarray().tolist() for part in chain.components] == [[[1, 1, 0]], [[1, 0, 0]], [[0, 0, 1]]]
    assert Chain.from_polynomials(["0+3", "1"]).components[1].toarray().tolist() == [[0, 1]]


@given(seeds, shapes, st.integers(1, 9), st.integers(1, 4))
def test_shifts(seed, shape, lift, count):
    rng = np.random.default_rng(seed)
    tables = [table_of_lists(rng, shape, lift) for _ in range(count)]
    chain = Chain.from_shifts(map(as_typed, tables), lift)
    assert_band(chain, [[circulants(table, lift) for table in tables]])
    assert lift == 1 or not chain._by_column.nnz or chain._circulants.size >= lift


@given(seeds, shapes, st.integers(1, 9))
def test_a_partition(seed, shape, lift):
    rng = np.random.default_rng(seed)
    shifts = table_of_lists(rng, shape, lift)
    partition = [
        [rng.integers(3, size=rng.choice([1, len(cell)])).tolist() for cell in row] for row in shifts
    ]
    parts = [
        [
            [
                [s for s, e in zip(cell, itertools.cycle(named)) if e == d]
                for cell, named in zip(*rows, strict=True)
            ]
            for rows in zip(shifts, partition, strict=True)
        ]
        for d in range(3)
    ]
    chain = Chain.from_partition(as_typed(shifts), as_typed(partition), lift)
    assert_band(chain, [[circulants(part, lift) for part in parts]])


@given(seeds, shapes, st.integers(1, 4))
def test_time_varying(seed, shape, count):
    rng = np.random.default_rng(seed)
    steps = [list(rng.integers(0, 2, (rng.integers(1, 7), *shape))) for _ in range(count)]
    assert_band(Chain.time_varying(steps), steps)


@given(seeds, st.integers(2, 4), st.integers(5, 7), st.sampled_from([5, 7, 11]))
def test_a_quasi_cyclic_base_is_cut_between_its_blocks(seed, rows, columns, lift):
    shifts = np.random.default_rng(seed).integers(lift, size=(rows, columns))
    shifts[0, :2] = 1, 2
    below = np.arange(columns) * rows < columns * (np.arange(rows)[:, None] + 1)
    parts = [
        circulants([[[s] * (s >= 0) for s in row] for row in np.where(side, shifts, -1).tolist()], lift)
        for side in (below, ~below)
    ]
    chain = Chain.from_base(fd.Code.from_shifts(shifts, lift).rate_matched(range(lift)))
    assert_band(chain, [parts])
    assert (chain._circulants.size, chain.punctured.tolist()) == (lift, list(range(lift)))


def test_a_shortened_base_gets_a_warning():
    with pytest.warns(UserWarning, match="sends 1 bits that this code shortens"):
        Chain.from_base(fd.Code([[1, 0, 1, 1], [1, 1, 0, 1]]).rate_matched(shortened=[0]))


ARRAY = np.outer(range(3), range(7)) % 31
PARTITION = np.add.outer(range(3), range(7)) % 2
TABLES = [np.where(d == PARTITION, ARRAY, -1) for d in (0, 1)]
STEPS = [[fd.Code.from_shifts(np.roll(table, t, 1), 31).H for table in TABLES] for t in (0, 2)]


@pytest.mark.parametrize(
    "build",
    [
        lambda: Chain.from_shifts(TABLES, 31),
        lambda: Chain.from_partition(ARRAY, PARTITION, 31),
        lambda: Chain.time_varying(STEPS),
        lambda: Chain.from_cut(Chain.from_shifts(TABLES, 31).tail_biting(5 * 217).H),
    ],
)
def test_they_save_encode_and_stream_with_their_circulants(build, tmp_path):
    build().save(tmp_path / "chain.json")
    chain, rng = Chain.load(tmp_path / "chain.json"), np.random.default_rng(0)
    assert chain._circulants.size == 31
    sent = codewords(chain.terminated(8 * chain.columns), rng)
    received = fd.BSC(0.01).transmit(sent, rng)
    stream = fd.Stream(chain, "min-sum")
    decoded = np.concatenate([stream.push_bits(received), stream.finish(terminated=True)])
    assert (received != sent).any() and np.array_equal(decoded, sent)


WIDE = sp.csr_matrix((2**13, 2**20))


@pytest.mark.parametrize(
    ("build", "complaint"),
    [
        (lambda: Chain.from_polynomials([["1+D^1000000000", "1"]]), "at most 16384.*got 1000000000"),
        (lambda: Chain.from_polynomials([[[0, 10**9], 1]]), "to 16384.*got 1000000000"),
        (lambda: Chain.from_polynomials([[range(10**9), 1]]), "at most 67108864 numbers"),
        (lambda: Chain.from_polynomials(np.full((5000, 2), 16384)), "at most 67108864 rows"),
        (lambda: Chain.from_polynomials(WIDE), "at most 67108864 numbers"),
        (lambda: Chain.from_polynomials([["1+E"]]), "row 0, column 0: expected a sum of powers"),
        (lambda: Chain.from_polynomials([[[3, 1, 3]]]), "must not repeat a power.*got 3 twice"),
        (lambda: Chain.from_shifts(TABLES, 10**9), "lift must give a matrix of at most"),
        (lambda: Chain.from_shifts(TABLES, 2**53), "lift must give a matrix of at most"),
        (lambda: Chain.from_shifts(TABLES, 5), r"components\[0\] must hold shifts from 0 to lift - 1 = 4"),
        (lambda: Chain.from_shifts([[[0, 1]], [[0]]], 5), r"components\[1\] must have the shape"),
        (lambda: Chain.from_shifts(itertools.repeat(ARRAY), 31), "must list 1 to 16385"),
        (lambda: Chain.from_partition(ARRAY, PARTITION * 10**9, 31), "partition must hold.*to 16384"),
        (lambda: Chain.from_partition(ARRAY, PARTITION * 10**4, 10**4), "at most 67108864 rows"),
        (lambda: Chain.from_partition(ARRAY, PARTITION - 1, 31), "partition must name one component"),
        (lambda: Chain.from_partition(ARRAY, PARTITION.T, 31), "partition must have the shape"),
        (lambda: Chain.time_varying([[WIDE]] * 100), "steps must give a matrix of at most"),
        (lambda: Chain.time_varying([[[[1, 1]]], [[[1]]]]), r"steps\[1\] must have the shape"),
        (lambda: Chain.from_components([WIDE] * 10**4), "components must give a matrix of at most"),
        (lambda: Chain.from_protograph([WIDE], 2), "at most 67108864 numbers"),
        (lambda: fd.Code([[1, 1, 0]]).rate_matched(shortened=range(10**8)), "from 0 to 2, got range"),
    ],
)
def test_bad_input_is_refused_before_anything_large_is_allocated(build, complaint):
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=complaint):
            build()
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()
