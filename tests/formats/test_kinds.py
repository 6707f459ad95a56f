"""Each kind of matrix file, in several sizes and spellings, gives its matrix or names an option."""

import bz2
import gzip
import lzma
import sys

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

import fastdecode as fd
from tests.formats.makers import (
    alist,
    csc_json,
    lines,
    lists,
    mat73,
    octave,
    pairs,
    pchk,
    printed_pchk,
    random_checks,
    written,
    xlsx,
)
from tests.formats.test_spellings import circulants


def generator(H):
    code = fd.Code(H)
    return code.encode(np.eye(code.k, dtype=int))


def literal(name, H):
    return f"{name} = [{lines(H).replace(chr(10), ';' + chr(10))}];\n"


def displayed(H):
    starts = range(0, H.shape[1], 5)
    return "H =\n" + "".join(
        f"\n  Columns {i + 1} through {i + 5}\n\n{lines(H[:, i : i + 5])}" for i in starts
    )


KINDS = {
    "alist from 0": lambda H: alist(H, first=0),
    "alist from 0, padded with -1": lambda H: alist(H, 0, padding=-1),
    "alist from 0, padded with 0": lambda H: alist(H, 0, padding=0),
    "alist from 0, columns only": lambda H: alist(H, 0, rows=False),
    "alist without degrees": lambda H: alist(H, degrees=False),
    "alist without degrees, padded": lambda H: alist(H, padding=0, degrees=False, rows=False),
    "alist without degrees, from 0": lambda H: alist(H, 0, degrees=False, rows=False),
    "alist without largest degrees": lambda H: alist(H, largest=False, degrees=False),
    "alist of rows": lambda H: alist(H, degrees=False, columns=False),
    "size line": lambda H: lines([H.shape, *H]),
    "size line, n first, in CSV": lambda H: lines([H.shape[::-1], *H], ","),
    "size line above digits": lambda H: lines([H.shape]) + lines(H, ""),
    "two size lines": lambda H: lines([H.shape[:1], H.shape[1:], *H]),
    "pairs": lambda H: lines(pairs(H), ","),
    "pairs from 0, by column": lambda H: "row col\n" + lines(np.fliplr(pairs(H.T, 0))),
    "pairs below their size": lambda H: lines([H.shape, *pairs(H)]),
    "pairs below their count": lambda H: lines([(*H.shape, H.sum()), *pairs(H, 0)]),
    "pairs in no order": lambda H: lines(np.random.default_rng(1).permutation(pairs(H))),
    "pairs as tuples": lambda H: "\n".join(map(str, map(tuple, pairs(H, 0)))),
    "pairs in npy": lambda H: written(np.save, np.argwhere(H)),
    "pairs in mat": lambda H: written(scipy.io.savemat, {"H": np.argwhere(H) + 1.0}),
    "triplets": lambda H: lines((*pair, 1.0) for pair in pairs(H)),
    "triplets below their count": lambda H: lines([(*H.shape, H.sum()), *((*pair, 1) for pair in pairs(H))]),
    "triplets as SciPy prints them": lambda H: "".join(f"  ({i}, {j})\t1\n" for i, j in pairs(H, 0)),
    "pchk": pchk,
    "pchk, printed": printed_pchk,
    "Octave": lambda H: octave(n=8, G=generator(H) * 1.0, H=H),
    "Octave, logical": lambda H: octave(checks=H > 0, word=H[:1]),
    "Octave, uint8": lambda H: octave(H=np.uint8(H)),
    "Octave, sparse": lambda H: octave(A=sp.csr_matrix(H > 0), k=3),
    "xlsx": lambda H: xlsx(notes=[["a code"]], table=H.tolist()),
    "xlsx with labels": lambda H: xlsx(
        G=[[1, 1], [0, 1]],
        H=[
            ["My code"],
            [],
            [None, *(f"b{j}" for j in range(H.shape[1]))],
            *([f"check {i}", *row] for i, row in enumerate(H.tolist())),
        ],
    ),
    "compressed columns": csc_json,
    "gzip": lambda H: gzip.compress(alist(H).encode("utf-16")),
    "gzip in two members": lambda H: (
        gzip.compress(lines(H[:1]).encode()) + gzip.compress(lines(H[1:]).encode())
    ),
    "bzip2": lambda H: bz2.compress(written(sp.save_npz, sp.csr_matrix(H))),
    "xz": lambda H: lzma.compress(pchk(H)),
    "G and H under comments": lambda H: (
        f"# Generator\n{lines(generator(H))}# Parity-check matrix\n{lines(H)}"
    ),
    "H and G under titles": lambda H: f"H:\n{lines(H, '')}\nG:\n{lines(generator(H), '')}",
    "H and G displayed": lambda H: f"H =\n\n{lines(H)}\nG =\n\n{lines(generator(H))}\nn =\n\n 8\n",
    "H and G in a script": lambda H: (
        f"n = 8;\n{literal('G', generator(H))}{literal('H', H)}[m, n] = size(H);"
    ),
    "H and G on one line": lambda H: (literal("G", generator(H)) + literal("H", H)).replace("\n", " "),
    "H and G in Python": lambda H: (
        f"import numpy as np\nH = np.{np.array_repr(H[:20, :40])}\nG = {generator(H).tolist()}\n"
    ),
    "H under a title with digits": lambda H: f"802.11n code (3,6)\nCode (96,48)\n{lines(H)}",
    "H with a comment inside": lambda H: literal("H", H).replace("\n", "\n% parity matrix\n", 1),
    "H beside a vector": lambda H: literal("word", H[:1]) + literal("A", H),
    "H in layers": lambda H: f"% matrix, layer 1\n{lines(H[:2])}\n% matrix, layer 2\n{lines(H[2:])}",
    "H with a gap": lambda H: f"{lines(H[:2])}\n{lines(H[2:])}",
    "H in blocks of columns": displayed,
}
SIZES = [(3, 8), (7, 12), (20, 40)]


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("kind", KINDS)
def test_kind(load, kind, size):
    H = random_checks(*size).toarray()
    assert np.array_equal(load(KINDS[kind](H)).H.toarray(), H)


@pytest.mark.parametrize("form", [np.array, sp.csc_matrix])
def test_matlab_7_3(load, form):
    H = random_checks(7, 12).toarray()
    assert np.array_equal(load(mat73(checks=form(H * 1.0), n=12.0)).H.toarray(), H)


@pytest.mark.parametrize(("first", "padding"), [(0, None), (1, None), (1, 0), (0, -1)])
def test_row_lists(load, first, padding):
    H = random_checks(20, 40).toarray()
    rows = lists(H, first, padding)
    assert np.array_equal(load(lines(rows)).H.toarray(), H)
    assert np.array_equal(load(lines([len(row), *row] for row in rows), format="rows").H.toarray(), H)
    assert np.array_equal(load(lines(lists(H.T, first, padding)), transpose=True).H.toarray(), H)


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("1 2 4\n2 3 5\n", {"format": "rows"}, [[1, 1, 0, 1, 0], [0, 1, 1, 0, 1]]),
        ("1 1\n1 2\n1 3\n1 5\n2 1\n2 2\n2 5\n", {"format": "pairs"}, [[1, 1, 1, 0, 1], [1, 1, 0, 0, 1]]),
        ("0 0 1 1\n0 2 1 2\n", {"format": "pairs"}, [[1, 0, 1], [0, 1, 1]]),
        ("6 3 9\n" + "1 0 1 0 1 0\n" * 3, {"format": "txt"}, [[1, 0, 1, 0, 1, 0]] * 3),
        ("1 1 0\n0 1 1\n\n1 1 1\n", {"variable": "1"}, [[1, 1, 0], [0, 1, 1]]),
        ("[[1 1 0]\n [0 1 1]]\n[[1 1 1]]\n", {"variable": "2"}, [[1, 1, 1]]),
        ("A = [1 1 0; 0 1 1];\nB = [1 0 1; 1 1 0];", {"variable": "B"}, [[1, 0, 1], [1, 1, 0]]),
        ("1 1 0\n# parity-check matrix\n0 1 1\n", {"variable": "H"}, [[0, 1, 1]]),
        ("# first matrix\n1 1 0\n# second matrix\n0 1 1\n", {"variable": "all"}, [[1, 1, 0], [0, 1, 1]]),
        (xlsx(a=[[1, 0], [0, 1]], b=[[1, 1, 0], [0, 1, 1]]), {"variable": "b"}, [[1, 1, 0], [0, 1, 1]]),
    ],
)
def test_content_with_two_readings_names_the_option(load, content, options, expected):
    ((option, value),) = options.items()
    with pytest.raises(
        ValueError, match=f'format="{value}"' if option == "format" else f"(?=.*'{value}').*variable="
    ):
        load(content)
    assert load(content, **options).H.toarray().tolist() == expected


CELLS = [[[0, 3], [-1], [2, 4, 6], [5]], [[1], [4, 0], [-1], [2, 5]]]


def spelt(cell, between, opening="", closing=""):
    rows = [
        [
            f"{opening}{cell.join(map(str, shifts))}{closing}" if len(shifts) > 1 else shifts[0]
            for shifts in row
        ]
        for row in CELLS
    ]
    return lines(rows, between)


@pytest.mark.parametrize(
    "content",
    [
        *(spelt(cell, " ") for cell in ("+", " + ", "/", "&", ",")),
        *(spelt(cell, ",", '"', '"') for cell in (",", ", ", " ", ";")),
        *(spelt(cell, "\t") for cell in (",", ", ", " ")),
        *(spelt(", ", " ", *brackets) for brackets in ("()", "[]")),
        spelt(",", ";"),
        spelt("+", ","),
        "4 2 7\n" + spelt("+", " ").replace("6", "13"),
        str(CELLS).replace("[-1]", "-1"),
        "P = {" + spelt(" ", ", ", "[", "]").replace("\n", ";\n") + "};",
        xlsx(P=[line.split("|") for line in spelt(",", "|").split()]),
    ],
)
def test_several_shifts_in_a_cell(load, content):
    expected = np.block([[sum(circulants([[shift]], 7) for shift in cell) for cell in row] for row in CELLS])
    assert np.array_equal(load(content, lift=7).H.toarray(), expected)


def test_whole_numbers_with_decimal_commas_are_not_two_shifts(load):
    for content in ("3,0;-1,0;0,0\n", '"3,0","-1,0","0,0"\n', '"3,-1,0"\n'):
        assert np.array_equal(load(content, lift=7).H.toarray(), circulants([[3, -1, 0]], 7))


@pytest.mark.parametrize(
    ("content", "lift", "cause"),
    [
        ("a,b,c,d\n1,0,1,\n0,1,1,\n", None, "column 4 has the name 'd' but no numbers"),
        ("bit 1;bit 2;bit 3;bit 4\n3;-1;2;\n0;1;5;\n", 7, "column 4 has the name 'bit 4' but no numbers"),
        ("a\tb\tc\td\n1\t0\t1\t\n0\t1\t1\t\n", None, "column 4 has the name"),
        (",0,1,2,3\n0,1,0,1,\n1,0,1,1,\n", None, "column 5 has the name '3'"),
        (xlsx(H=[list("abcd"), [1, 0, 1], [0, 1, 1]]), None, "column 4 has the name"),
        (xlsx(H=[[1, 0, 1], ["=A1", "=B1", "=C1"]]), None, "line 2: a formula has no stored result"),
        ("3,,2\n,1,5\n", 7, "-1 for a block of zeros"),
        ("0,1,2,3,4\n3,-1,2,0,1\n", 7, "numbers the columns"),
        ("3,0;2;1\n5;-1;2\n", 7, "one number or two shifts"),
        ("0,3 1,5 2,4\n1,2 0,4 3,6\n", 7, "as 0\\+3"),
        ("0 3\t1 5\t2 4\n1 2\t0 4\t3 6\n", 7, "both tabs and spaces"),
        ("3+3 1 2\n", 7, "the shift 3 twice"),
        ("3+9 1 2\n", 7, "below Z = 7, got 9"),
        ("0+3 1 2\n", None, "several numbers.*lift=Z"),
        ("3 8\n1 0 1 0 1 0 1 0\n0 1 0 1 0 1 0 1\n", None, "stated as 3 and 8, but 2 rows"),
        ("H = [1 0 1; 0 1 1];\nH(1, 2) = 1;", None, "line 2: this line changes H"),
        ("H =\n1 0 1\nx = 3\n0 1 1\nG = [1 1 1; 0 0 0]", None, "line 3: expected a whole number"),
        ("3 2 16\n1 2\n1 1 1\n2 1\n1 9\n1 3\n2 4\n1 9 2 3\n3 4\n", None, "over GF\\(16\\)"),
        ("3 2 4\n1 1 1\n2 1\n1 3\n1 3\n2 2\n1 3 2 3\n3 2\n", None, "over GF\\(4\\)"),
        ("3 2\n1 2\n1 1 1\n2 1\n1 9\n1 3\n2 4\n1 9 2 3\n3 4\n", None, "non-binary"),
        (b"\x80G\0\0d\3\0\0\0", None, "generator matrix"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", None, "save it as .xlsx"),
    ],
)
def test_a_file_that_would_be_misread_is_refused_with_the_cause(load, content, lift, cause):
    with pytest.raises(ValueError, match=cause):
        load(content, lift=lift)


@pytest.mark.parametrize(
    ("module", "content"), [("openpyxl", xlsx(H=[[1, 1]])), ("h5py", mat73(H=np.eye(2)))]
)
def test_a_missing_library_names_the_extra(load, monkeypatch, module, content):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ValueError, match=rf"{module}.*fastdecode\[files\]"):
        load(content)


def test_a_separator_at_the_end_of_every_line_may_hide_a_column_and_gets_a_warning(load, recwarn):
    for content, options in ("a,b,c\n1,0,1,\n0,1,1,\n", {}), ("1,0,1,\n0,1,1,\n", {"format": "csv"}):
        assert load(content, **options).n == 3 and not recwarn
    with pytest.warns(UserWarning, match='ends with an empty cell.*3 columns.*format="txt"') as caught:
        assert load("1,0,1,\n0,1,1,\n").n == 3
    assert caught[0].filename.endswith("conftest.py")


PROTOGRAPH = np.array([[1, 0, 0, 0, 2], [0, 1, 1, 1, 3], [0, 1, 2, 2, 1]])


@pytest.mark.parametrize("table", [PROTOGRAPH, np.minimum(PROTOGRAPH, 1), np.array([[1, 1, 1]])])
@pytest.mark.parametrize("save", [lines, lambda B: lines([B.shape, *B]), lambda B: written(np.save, B)])
def test_a_protograph_that_is_read_as_shifts_gets_a_warning(load, recwarn, table, save):
    assert np.array_equal(load(save(table), lift=31, format="qc").H.toarray(), circulants(table, 31))
    assert not recwarn
    with pytest.warns(UserWarning, match="looks like a protograph.*--component"):
        assert np.array_equal(load(save(table), lift=31).H.toarray(), circulants(table, 31))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (lines([(5, 3), *PROTOGRAPH]), "looks like a protograph; the table has 3 lines of 5 .*--component"),
        (lines(PROTOGRAPH), "got 2 in column 5.*protograph.*--component"),
        (written(np.save, PROTOGRAPH), "got 2 in row 1, column 5.*protograph.*--component"),
        ("3 3\n", "looks like a protograph"),
        ("4 2\n0 -1 11 2\n3 10 -1 0\n", "layout is unknown.*lift=Z"),
        ("1 5 9 12\n2 7 20\n3 5 8 19\n", 'layout is unknown.*3 lines of 3 to 4 .*format="rows"'),
        ("2 7 20\n1 5 9 12\n3 5 8 19 21\n", 'layout is unknown.*format="rows"'),
        ("2 20\n1 5 9 12\n3 5 8 19 21\n4 6 7\n", 'layout is unknown.*format="rows"'),
        ("1+D^3 1+D\n", "--polynomials"),
    ],
)
def test_a_refusal_says_what_was_found_and_what_would_read_it(load, content, cause):
    with pytest.raises(ValueError, match=cause) as refusal:
        load(content)
    assert "alist" not in str(refusal.value)
