"""Recognising a file of a code by its content, and passing it to the reader of that format."""

import re
from typing import Any

import scipy.sparse as sp

from fastdecode.codes.code import Code
from fastdecode.codes.convolutional import ConvolutionalCode
from fastdecode.files import text_decoder
from fastdecode.formats import (
    arrays,
    code_file,
    coupled,
    indices,
    matlab,
    matlab73,
    matrix_market,
    octave,
    packing,
    sections,
    shifts,
    standards,
    tables,
    text,
    workbook,
)
from fastdecode.formats.matrix import Matrix, Options, Table, Unreadable, from_dense
from fastdecode.formats.rows import Rows

FORMATS = (*tables.FORMATS, "5g")
"""Those that `format` can force. The others have a mark of their own, and `format` only confirms it."""

_UNREAD = {
    (0, b"\xd0\xcf\x11\xe0"): "an Excel 97 workbook; save it as .xlsx or CSV",
    (0, b"Octave-1-"): "Octave's own binary format; save it with -v7 or -text",
    (0, b"\x89HDF"): "an HDF5 file, but not MATLAB's; save the matrix as .npy or .mat",
    (0, b"\x80G\0\0"): "a generator matrix of Radford Neal's software; load its .pchk file",
    (0, b"\x28\xb5\x2f\xfd"): "compressed by zstd; unpack it first",
    (0, b"7z\xbc\xaf"): "a 7z archive; unpack it first",
    (0, b"%PDF-"): "a PDF document; copy the table into a text file",
    (257, b"ustar"): "a tar archive; unpack it first",
}


def read(data: bytes, options: Options) -> Matrix | Table | Code | ConvolutionalCode:
    if data.startswith(packing.ZIP_MAGIC):
        return _from_archive(data, options)
    if (array := matlab_variable(data, options.variable)) is not None:
        return _from_array(array, "mat", options)
    if data.startswith(arrays.NPY_MAGIC):
        options.refuse("an array", "variable")
        return _from_array(arrays.read_npy(data), "npy", options)
    if data.startswith(indices.PCHK_MAGIC):
        options.refuse("a .pchk file", "lift", "variable", format="pchk")
        return indices.read_pchk(data)
    for (offset, magic), kind in _UNREAD.items():
        if data.startswith(magic, offset) and (not offset or b"\0" in data[:offset]):
            raise Unreadable(f"this is {kind}")
    content = text.decode(data)
    start = content.lstrip()[:20].lower()
    is_json = start.startswith("{") and not (options.meaning and re.match(r"[{\s]*\d", start))
    if is_json or f'"{code_file.FORMAT}"' in content[:1000]:
        return code_file.read(content, options)
    if start.startswith(matrix_market.BANNER):
        options.refuse("a Matrix Market file", *["lift"] * (not options.meaning), "variable", format="mtx")
        return matrix_market.read(content)
    return _from_lines(content, options)


def matlab_variable(data: bytes, variable: str | None, usual: str = "H") -> Any:
    """A dense or sparse array from any file that MATLAB or Octave saves variables in, or else None."""
    if matlab.recognises(data) or data.startswith(matlab73.MAGIC):
        return (matlab if matlab.recognises(data) else matlab73).read(data, variable, usual)
    is_octave = octave.recognises(text.plain(text_decoder(data).decode(data[:8000])))
    return octave.read(text.decode(data), variable, usual) if is_octave else None


def _from_archive(data: bytes, options: Options) -> Matrix | Table:
    members = packing.unzip(data)
    if workbook.MEMBER in members:
        sheet = text.plain(workbook.read(data, members, options.variable))
        return _from_lines(sheet, options._replace(variable=None))
    if "content.xml" in members:
        raise Unreadable("this is an OpenDocument spreadsheet; save it as .xlsx or CSV")
    if not any(name.endswith(".npy") for name in members):
        raise Unreadable(f"this is a zip archive of {list(members)[:5]}; unpack it first")
    return _from_array(arrays.read_npz(members, options.variable), "npz", options)


def _from_array(array: Any, container: str, options: Options) -> Matrix | Table:
    if sp.issparse(array):
        options.refuse("a sparse matrix", "lift", format=container)
        return Matrix(array)
    if array.ndim != 2 or array.dtype.kind not in "biuf" or not array.size:
        raise Unreadable(f"expected a matrix of real numbers, got shape {array.shape} of {array.dtype}")
    if options.format in tables.FORMATS and options.format != "qc" and not options.meaning:
        return tables.read(Rows.of(array), options)
    if options.format not in tables.FORMATS:
        options.refuse(f"a .{container} file", format=container)
    if options.meaning:
        return Table(Rows.of(array).cells())
    if options.lift is not None:
        table = shifts.checked(Table(Rows.of(array).cells(), options.lift))
        return tables.of_shifts(table, options.format == "qc")
    try:
        return Matrix(from_dense(array))
    except Unreadable as error:
        return tables.otherwise(Rows.of(array), error)


def _from_lines(content: str, options: Options) -> Matrix | Table:
    if options.format not in (None, *FORMATS):
        raise Unreadable(f"format={options.format!r} was given, but this is a table of numbers")
    if options.format == "5g" or (not (options.format or options.meaning) and standards.is_5g(content)):
        options.refuse("a 5G base graph", "variable")
        return standards.read_5g(content, options.lift)
    if indices.is_printout(content):
        options.refuse("a list of columns for each row", "lift", "variable", format="rows")
        return indices.read_printout(content)
    bits = options.lift is None and not options.meaning and options.format in (None, "txt", "csv")
    bits = bits or (options.meaning == "counts" and bool(re.search(r"^[01]{3}", content, re.MULTILINE)))
    try:
        rows = sections.chosen_rows(coupled.spelt(content, options), options, bits)
    except Unreadable as error:
        if options.meaning or not re.search(r"\b[Dx] ?\^|1 ?\+ ?[Dx]", content):
            raise
        raise Unreadable(f"{error}; if it is {tables.AS_POLYNOMIALS}", error.line) from None
    if not options.meaning:
        return tables.read(rows, options)
    is_alist = len(rows) > 3 and len(rows[0]) == len(rows[1]) == 2 < max(len(rows[2]), len(rows[3]))
    if options.meaning == "counts" and (is_alist or options.format not in (None, "qc", "txt", "csv")):
        return tables.read(rows, options._replace(lift=None))
    return coupled.read(rows, options)
