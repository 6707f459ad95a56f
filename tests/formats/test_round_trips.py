from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

import fastdecode as fd
from tests.formats.test_spellings import ALIST, H, circulants

VERSION_1 = Path(__file__).parent / "version_1"
MATRICES = arrays(np.uint8, array_shapes(min_dims=2, max_dims=2, max_side=7), elements=st.integers(0, 1))


@pytest.mark.parametrize("format", ["json", "alist", "txt", "csv", "mtx", "npy", "npz", "mat"])
@settings(max_examples=40)
@given(matrix=MATRICES)
def test_any_matrix_comes_back_whatever_the_file_is_called(tmp_path, format, matrix):
    fd.Code(matrix).save(tmp_path / "code.alist", format=format)
    assert np.array_equal(fd.Code.load(tmp_path / "code.alist", transpose=False).H.toarray(), matrix)


@given(st.data(), st.integers(2, 6))
def test_shift_tables_come_back_with_their_punctured_bits(tmp_path, data, lift):
    shape = array_shapes(min_dims=2, max_dims=2, max_side=4)
    shifts = data.draw(arrays(int, shape, elements=st.integers(-1, lift - 1)))
    punctured = np.arange(lift * data.draw(st.integers(0, shifts.shape[1] - 1)))
    fd.Code(circulants(shifts, lift), punctured).save(tmp_path / "code.qc")
    code = fd.Code.load(tmp_path / "code.qc", transpose=False)
    assert np.array_equal(code.H.toarray(), circulants(shifts, lift))
    assert np.array_equal(code.punctured, punctured)


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("H.txt", np.loadtxt),
        ("H.CSV", lambda path: np.loadtxt(path, delimiter=",")),
        ("H.npy", np.load),
        ("H.npz", lambda path: sp.load_npz(path).toarray()),
        ("H.mtx", lambda path: scipy.io.mmread(path).toarray()),
        ("H.mat", lambda path: scipy.io.loadmat(path)["H"].toarray()),
    ],
)
def test_other_programs_read_what_the_extension_names(tmp_path, name, read):
    fd.Code(H).save(tmp_path / name)
    assert np.array_equal(read(tmp_path / name), H)


def test_an_alist_is_written_padded(tmp_path):
    fd.Code(H).save(tmp_path / "H.alist")
    assert (tmp_path / "H.alist").read_text() == ALIST


@pytest.mark.parametrize("cut", ["terminated", "truncated", "tail_biting"])
def test_a_cut_code_keeps_its_period(tmp_path, cut):
    chain = fd.ConvolutionalCode.random(3, 5, rows=9, seed=4)
    code = getattr(chain, cut)(60)
    code.save(tmp_path / "code")
    loaded = fd.Code.load(tmp_path / "code")
    assert (loaded.boundary, (loaded.H != code.H).nnz) == (code.boundary, 0)
    for back in (loaded.chain, fd.ConvolutionalCode.load(tmp_path / "code")):
        assert [(a != b).nnz for a, b in zip(back.components, chain.components, strict=True)] == [0, 0]


def test_what_a_format_cannot_hold_is_said(tmp_path):
    chain = fd.ConvolutionalCode.random(3, 6, rows=6)
    with pytest.raises(ValueError, match="cannot hold an endless code"):
        chain.save(tmp_path / "chain.alist")
    with pytest.raises(ValueError, match="shifted identity blocks"):
        fd.Code(H).save(tmp_path / "H.qc")
    with pytest.raises(ValueError, match="too large to write in full"):
        fd.Code(sp.eye(30_000, 60_000)).save(tmp_path / "H.csv")
    assert not list(tmp_path.iterdir())
    with pytest.warns(UserWarning, match="drops the puncturing"):
        fd.Code(H, punctured=[0]).save(tmp_path / "H.alist")
    with pytest.raises(ValueError, match="no period"):
        fd.ConvolutionalCode.load(tmp_path / "H.alist")
    with pytest.raises(ValueError, match="endless"):
        fd.Code.load(VERSION_1 / "endless.json")


def test_files_of_version_1_still_open():
    """These samples are never rewritten."""
    block = fd.Code.load(VERSION_1 / "block.json")
    assert (block.H.toarray().tolist(), block.punctured.tolist()) == (H.tolist(), [3])
    components = [[[1, 1, 0, 1], [0, 1, 1, 0]], [[0, 0, 1, 0], [1, 0, 0, 1]]]
    cut = fd.Code.load(VERSION_1 / "terminated.json")
    assert (cut.boundary, cut.H.shape) == ("terminated", (8, 12))
    for chain in (cut.chain, fd.ConvolutionalCode.load(VERSION_1 / "endless.json")):
        assert [part.toarray().tolist() for part in chain.components] == components


def test_a_table_of_shifts_keeps_several_in_a_cell(tmp_path):
    code = fd.Code.from_shifts([[[0, 7], 2, -1, 14], [6, [0, 15], 0, [1, 3, 9]]], 16)
    code.save(tmp_path / "code.qc")
    assert (tmp_path / "code.qc").read_text() == "4 2 16\n\n0+7 2 -1 14\n6 0+15 0 1+3+9\n"
    assert not (fd.Code.load(tmp_path / "code.qc").H != code.H).nnz
