"""Each published form of a chain through `make-code`, as people and spreadsheets save it."""

from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

import fastdecode as fd
from fastdecode import ConvolutionalCode as Chain
from fastdecode.cli.construction import Construction
from tests.formats.makers import alist, lines, written, xlsx

pytestmark = pytest.mark.filterwarnings("ignore:the protograph forces")

ONE_ROW = [[[0, 3, 7], [0, 2, 5]]]
TWO_ROWS = [[[0, 1], [], [0]], [[2], [1, 4, 12], [1]]]
SINGLE = [[0, 1, 3], [2, 0, -1]]
S0, S1 = [[0, 3, -1, 5], [-1, 2, 1, -1]], [[-1, -1, 4, -1], [6, -1, -1, 2]]
B0, B1 = np.array([[1, 1, 0, 1], [0, 1, 1, 1]]), np.array([[1, 0, 1, 0], [1, 1, 1, 0]])


@pytest.fixture
def make(run):
    """Writes the files, and runs `make-code` on them."""

    def make(options, **files):
        for name, content in files.items():
            Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
        return run(f"make-code made.json {options}")

    return make


def gives(outcome, expected):
    outcome.ok()
    made = Chain.load("made.json")
    assert (made.rows, made.punctured.tolist()) == (expected.rows, expected.punctured.tolist())
    assert np.array_equal(made._by_column.toarray(), expected._by_column.toarray())
    return made


POLYNOMIALS = [
    *(
        (content, ONE_ROW)
        for content in (
            "0+3+7 0+2+5",
            "7 + 0 + 3, 5 + 2 + 0",
            "0,3,7 0,2,5",
            "7,3,0 2,5,0",
            "0 3 7,0 2 5",
            "0,3,7\t0,2,5",
            "0,3,7;0,2,5",
            '"0,3,7","0,2,5"',
            "[0, 3, 7] [0, 2, 5]",
            '"[0, 3, 7]","[0, 2, 5]"',
            "(0,3,7) (0,2,5)",
            "{0,3,7} {0,2,5}",
            "[[[0, 3, 7], [0, 2, 5]]]",
            "2 1\n0+3+7 0+2+5",
            "1+D^3+D^7 1+D^2+D^5",
            "D^7 + D^3 + 1   D^2 + 1 + D^5",
            '"1 + D^3 + D^7";"1 + D^2 + D^5"',
            "1 + x**3 + x**7,\t1 + x**2 + x**5",
            "(1 + D³ + D⁷) (1 + D² + D⁵)",
            "1 + D3 + D7 1 + D2 + D5",
            "H(D) = [1 + D^3 + D^7, 1 + D^2 + D^5]",
            "1 2\n1+D^3+D^7 1+D^2+D^5",
            "Rate 1/2, memory 7, in powers of D\n1+D^3+D^7 1+D^2+D^5  # 1+D^-1",
        )
    ),
    *(
        (content, TWO_ROWS)
        for content in (
            "0+1 -1 0\n2 1+4+12 1",
            "0,1 -1 0\n2 1,4,12 1",
            "[0, 1] [] [0]\n[2] [1, 4, 12] [1]",
            str(TWO_ROWS),
            "1+D 0 1\nD^2 D+D^4+D^12 D",
            "1+D, 0, 1; D^2, D+D^4+D^12, D",
            "H = [1 + D, 0, 1;\n     D^2, D + D^4 + D^12, D];",
            "[['1+D', '0', '1'], ['D^2', 'D+D^4+D^12', 'D']]",
            ",0,1,2\n0,1+D,0,1\n1,D^2,D+D^4+D^12,D",
            "\\begin{bmatrix}\n1+D & 0 & 1 \\\\\nD^{2} & D+D^{4}+D^{12} & D\n\\end{bmatrix}",
            xlsx(H=[["1 + D", 0, 1], ["D^2", "D + D^4 + D^12", "D"]]),
        )
    ),
    ("3 0 -1", [[3, 0, -1]]),
    *(
        (content, SINGLE)
        for content in (
            lines(SINGLE),
            *(f"{size}\n{lines(SINGLE)}" for size in ("3 2 31", "2 3 3", "3 2", "2\n3")),
            written(np.save, np.array(SINGLE, float)),
            written(scipy.io.savemat, {"P": np.array(SINGLE)}),
            written(scipy.io.mmwrite, np.array(SINGLE)),
        )
    ),
]


@pytest.mark.parametrize(("content", "exponents"), POLYNOMIALS)
def test_polynomials(make, content, exponents):
    expected = Chain.from_polynomials(exponents)
    gives(make("--polynomials P", P=content), expected)
    if isinstance(content, str):
        saved = ("My code\n\n" + content + "\n\n").replace("\n", "\r\n").encode("utf-16")
        gives(make("--polynomials P", P=saved), expected)
        assert not (Chain.from_polynomials(content)._by_column != expected._by_column).nnz


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("0 0 0\n1 2 4\n3 7 5\n7 1 9\n15 3 2", "looks transposed"),
        ("1+D^1000000000 1\n1 D D", "line 1: expected powers of at most 16384"),
        ("0+1000000000 1 2\n0 1 2", "line 1: expected powers of at most 16384"),
        ("0 1000000000", "to 16384, the limit on the memory, got 1000000000"),
        ("1+D^-1 D^-2 l+D\n1 D 1", "line 1: expected a sum of powers"),
        ("(1+D)(1+D^2) 1", "expected a sum of powers"),
        ("1+D 3", "a bare number must be 0 or 1, got 3"),
        ("D+D 1", "must not repeat a power"),
        ("4 3\n0 1 3 2\n2 0 5 1", "line 1: if this line states the size"),
    ],
)
def test_polynomials_that_are_refused(make, content, cause):
    make("--polynomials P", P=content).fails(cause)


@pytest.mark.parametrize(
    ("content", "readings"),
    [
        ("0,3 5 7", {"txt": [[[0, 3], 5, 7]], "csv": [[0, [3, 5, 7]]]}),
        ("3 1 9\n0 2 4", {"txt": [[3, 1, 9], [0, 2, 4]], "qc": [[0, 2, 4]]}),
    ],
)
def test_a_table_with_two_readings_names_both(make, content, readings):
    remark = make("--polynomials P", P=content).err
    for format, exponents in readings.items():
        assert f"--code-format {format}" in remark
        gives(make(f"--polynomials P --code-format {format}"), Chain.from_polynomials(exponents))


def test_transposed_tables(make):
    gives(make("--polynomials P --transpose", P=lines(np.transpose(SINGLE))), Chain.from_polynomials(SINGLE))
    turned = {
        name: lines(np.where(S > 0, 7 - S, S).T) for name, S in zip("AB", np.array([S0, S1]), strict=True)
    }
    gives(make("--shifts A --shifts B --lift 7 --transpose", **turned), Chain.from_shifts([S0, S1], 7))
    make("--component A", A=lines(B0.T)).fails("looks transposed")


@pytest.mark.parametrize(
    "save",
    [
        lines,
        lambda B: lines([B.shape, *B]),
        lambda B: lines(B, ""),
        lambda B: xlsx(B=B.tolist()),
        alist,
        lambda B: written(np.save, B),
        lambda B: written(sp.save_npz, sp.csr_matrix(B)),
    ],
)
def test_components_in_any_format(make, save):
    gives(
        make("--component A --component B", A=save(B0), B=save(B1 | np.eye(2, 4, 2, int))),
        Chain([B0, B1 | np.eye(2, 4, 2, int)]),
    )
    gives(make("--component A --component A --lift 50"), Chain.from_protograph([B0, B0], 50))


@pytest.mark.parametrize(
    "save", [lines, lambda B: lines([B.shape, *B]), lambda B: written(scipy.io.mmwrite, sp.coo_matrix(B))]
)
@pytest.mark.parametrize("B", [np.array([[2, 2]]), np.array([[4, 4]]), np.array([[1, 2, 0], [3, 1, 2]])])
def test_counts_of_edges(make, save, B):
    gives(make("--component B --lift 50", B=save(B)), Chain.from_protograph([B], 50))


def test_shifts(make):
    expected, headed = (
        Chain.from_shifts([S0, S1], 7),
        {"A": "4 2 7\n" + lines(S0), "B": "4 2 7\n" + lines(S1)},
    )
    for options in (
        "--component A --component B",
        "--component A --component B --lift 7",
        "--shifts A --shifts B",
    ):
        made = gives(make(options, **headed), expected)
    assert (made.rows, made.columns, made.memory, made._circulants.size) == (14, 28, 1, 7)
    make("--component A --component B --lift 9").fails("states Z = 7")
    gives(make("--shifts A --shifts B --lift 7", A=lines(S0), B=lines([(2, 4), *S1])), expected)
    make("--shifts A --shifts B").fails("needs one block size")
    make("--component A --component B --lift 7").fails("give the file as --shifts")
    gives(make("--shifts F --variable S0,S1 --lift 7", F=f"S0 = {S0}\nS1 = {S1}"), expected)
    gives(
        make("--shifts A --shifts B --lift 7", A="0 1", B="3 1"), Chain.from_shifts([[[0, 1]], [[3, 1]]], 7)
    )


def test_shifts_that_are_given_as_counts_get_a_remark(make):
    assert "as --shifts" in make("--component A --lift 31", A="0 3 1 5\n4 2 1 0").err
    make("--component A --lift 31 --code-format txt").ok()


def test_a_partition(make):
    shifts, partition = [[0, 3, 4, 5], [6, 2, 1, 2]], [[0, 0, 1, 0], [1, 0, 0, 1]]
    gives(
        make("--shifts S --partition P --lift 7", S=lines(shifts), P=lines(partition)),
        Chain.from_shifts([S0, S1], 7),
    )
    found = Construction(shifts=[Path("S")], partition=Path("P")).protograph()
    assert np.array_equal(found.components, np.array([S0, S1]) >= 0)
    make("--shifts S --partition P --lift 7", P="0 1").fails("P must have the shape of S")


def test_time_varying_components(make):
    order = "{0} A {0} B {0} B {0} A --period 2"
    steps = [[B0, B1], [B1, B0]]
    expected = gives(make(order.format("--component"), A=lines(B0), B=lines(B1)), Chain.time_varying(steps))
    counts = [part.toarray() for part in expected.components]
    gives(make(order.format("--component") + " --lift 30"), Chain.from_protograph(counts, 30))
    A, B = (fd.Code.from_shifts(table, 7).H for table in (S0, S1))
    gives(
        make(order.format("--shifts") + " --lift 7", A=lines(S0), B=lines(S1)),
        Chain.time_varying([[A, B], [B, A]]),
    )
    make("--shifts A --period 2").fails("got 2 steps and 1 files", 2)


def test_a_base_and_a_component_keep_their_puncturing_and_circulants(make):
    table = "5 3 7\n\n0 3 -1 5 1\n2 -1 4 0 6\n-1 1 3 2 0\n\n1 1 1 1 0\n"
    for options in "--base F", "--component F", "--shifts F":
        make(options, F=table).ok()
        made = Chain.load("made.json")
        assert (made.rate, made._circulants.size, made.memory) == (0.5, 7, options == "--base F")
    assert Construction(component=[Path("F")]).protograph().punctured.tolist() == [4]


def test_a_long_matrix(make):
    chain = Chain.random(3, 6, rows=30, girth=6)
    gives(make("--from-cut F", F=alist(chain.tail_biting(600).H)), chain)
    make("--from-cut F", F=lines(B1)).fails("F: H must be a terminated")
