"""Codes in JSON: fastdecode's own file, which alone keeps a period, and those of LDPCStorage.jl."""

import itertools
import json
from typing import Any, BinaryIO, cast, get_args

import numpy as np

from fastdecode.codes.code import Code
from fastdecode.codes.convolutional import ConvolutionalCode
from fastdecode.codes.cuts import Boundary
from fastdecode.codes.matrix import MOST_MEMORY
from fastdecode.formats import shifts
from fastdecode.formats.matrix import MOST_SIDE, Matrix, Options, Unreadable, check_size, from_entries, owners

FORMAT = "fastdecode-code"
VERSION = 2
"""Version 2 adds shortening, and puncturing of periodic codes. Other codes are written as version 1."""


def read(text: str, options: Options) -> Matrix | Code | ConvolutionalCode:
    try:
        fields = json.loads(text)
    except json.JSONDecodeError as error:
        raise Unreadable(f"the JSON is damaged: {error.msg} (column {error.colno})", error.lineno) from None
    except RecursionError:
        raise Unreadable("the JSON is nested too deeply") from None
    if isinstance(fields, dict) and "colptr" in fields:
        return _compressed_columns(fields, options)
    options.refuse("a code file", "lift", "variable", format="json")
    if not isinstance(fields, dict) or fields.get("format") != FORMAT:
        raise Unreadable(f"this JSON is not a code file: its 'format' is not {FORMAT!r}")
    version = _count(fields, "version")
    if version > VERSION:
        raise Unreadable(
            f"the file has version {version}, and this release reads up to {VERSION}; upgrade fastdecode"
        )
    columns = _count(fields, "columns")
    if "components" not in fields:
        _refuse_unknown(fields, ["checks", "punctured"], ["shortened"])
        return _rate_matched(Code(_matrix(fields.get("checks"), columns, "checks")), fields)

    finite = "n" in fields or "boundary" in fields
    unsent = ["period_punctured", *(["punctured", "shortened"] if finite else [])]
    _refuse_unknown(fields, ["components", "n", "boundary"], unsent)
    parts = fields["components"]
    if not isinstance(parts, list) or not 1 <= len(parts) <= MOST_MEMORY + 1:
        raise Unreadable(f"'components' must be a list of 1 to {MOST_MEMORY + 1} matrices")
    components = [_matrix(part, columns, f"components[{d}]") for d, part in enumerate(parts)]
    rows, ones = components[0].shape[0], sum(component.nnz for component in components)
    check_size(rows * len(parts), columns * len(parts), ones)
    chain = ConvolutionalCode.from_components(components)
    chain = chain.rate_matched(_integers(fields.get("period_punctured", []), "period_punctured"))
    if not finite:
        return chain
    n, boundary = _count(fields, "n"), cast(Boundary, fields.get("boundary"))
    if boundary not in get_args(Boundary):
        raise Unreadable(f"'boundary' must be one of {list(get_args(Boundary))}, got {str(boundary)[:20]!r}")
    check_size((n // columns + len(parts)) * rows, n, n // columns * ones)
    return _rate_matched(chain._cut(n, boundary), fields)


def write(file: BinaryIO, code: Code | ConvolutionalCode) -> None:
    """One row of a matrix to a line, so that an error's line number is of use."""
    fields: dict[str, Any] = {"format": FORMAT, "version": 1}
    unsent = {"shortened": code.shortened} if isinstance(code, Code) else {}
    chain = code if isinstance(code, ConvolutionalCode) else code.chain
    if chain is not None:
        fields["columns"], unsent["period_punctured"] = chain.columns, chain.punctured
        if isinstance(code, Code):
            fields |= {"n": code.n, "boundary": code.boundary}
            unsent["punctured"] = code.punctured[~np.isin(code.punctured % chain.columns, chain.punctured)]
        matrices = f'"components": [{", ".join(map(_rows_text, chain.components))}]'
    elif isinstance(code, Code):
        fields |= {"columns": code.n, "punctured": code.punctured.tolist()}
        matrices = f'"checks": {_rows_text(code.H)}'
    if added := {name: columns.tolist() for name, columns in unsent.items() if len(columns)}:
        fields |= {"version": VERSION} | added
    file.write(f"{json.dumps(fields)[:-1]},\n{matrices}}}\n".encode())


def _compressed_columns(fields: dict[str, Any], options: Options) -> Matrix:
    """A `.bincsc.json` file lists the ones of H, and a `.qccsc.json` file the shifts of its blocks."""
    options.refuse("compressed-column JSON", "variable", format="json")
    lift = None if options.meaning else options.lift
    shape = _count(fields, "n_rows"), _count(fields, "n_columns")
    rows = _integers(fields.get("rowval"), "rowval")
    columns = owners(_integers(fields.get("colptr"), "colptr"), shape[1], len(rows))
    values = _integers(fields.get("nzval", [1] * len(rows)), "nzval")
    if not len(rows) == len(columns) == len(values) == fields.get("n_stored_entries", len(rows)):
        raise Unreadable(
            "'colptr', 'rowval', 'nzval' and 'n_stored_entries' disagree on the count of entries"
        )
    stated = _count(fields, "qc_expansion_factor") if "qc_expansion_factor" in fields else None
    if stated and options.meaning:
        raise Unreadable("this file states its block size, so give it as --component, and leave out --lift")
    if stated and lift not in (None, stated):
        raise Unreadable(f"the file states Z = {stated}, but lift={lift} was given")
    lift = stated or lift
    if bool(lift) != ("nzval" in fields) and (lift or (values != 1).any()):
        raise Unreadable(
            "shifts need both their values, 'nzval', and 'qc_expansion_factor' or lift=Z (--lift Z)"
        )
    if lift is None:
        return Matrix(from_entries(rows, columns, shape, values=values))
    from_entries(rows, columns, shape)  # finds a block that is outside, or given twice
    return Matrix(shifts.circulants(rows, columns, values % lift, lift, shape))


def _rows_text(H: Any) -> str:
    return "[\n" + ",\n".join(map(str, H.tolil().rows)) + "\n]"


def _rate_matched(code: Code, fields: dict[str, Any]) -> Code:
    return code.rate_matched(*(_integers(fields.get(name, []), name) for name in ("punctured", "shortened")))


def _refuse_unknown(fields: dict[str, Any], in_version_1: list[str], in_version_2: list[str]) -> None:
    """A misspelt field would otherwise change the code without a word."""
    known = in_version_1 + (in_version_2 if fields["version"] > 1 else [])
    for name in fields.keys() - {"format", "version", "columns", *known}:
        raise Unreadable(f"unexpected field {name[:20]!r}; this kind of code has {known}")


def _count(fields: dict[str, Any], name: str) -> int:
    value = fields.get(name)
    if type(value) is not int or not 1 <= value <= MOST_SIDE:
        raise Unreadable(f"{name!r} must be an integer from 1 to {MOST_SIDE}, got {repr(value)[:20]}")
    return value


def _integers(values: Any, name: str) -> Any:
    if not isinstance(values, list) or not all(type(i) is int and 0 <= i < 2**31 for i in values):
        raise Unreadable(f"{name!r} must list integers from 0 to {2**31 - 1}")
    return np.array(values, np.int64)


def _matrix(rows: Any, columns: int, name: str) -> Any:
    if not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
        raise Unreadable(f"{name!r} must hold a list of columns for each row")
    check_size(len(rows), columns)
    entries = _integers(list(itertools.chain.from_iterable(rows)), name)
    owned = np.repeat(np.arange(len(rows)), list(map(len, rows)))
    try:
        return from_entries(owned, entries, (len(rows), columns))
    except Unreadable as error:
        raise Unreadable(f"in {name!r}, {error}") from None
