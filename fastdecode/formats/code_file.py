"""fastdecode's own JSON file, the only format that keeps a code's period."""

import itertools
import json
from typing import Any, BinaryIO

import numpy as np

from fastdecode.codes.code import Code
from fastdecode.codes.convolutional import ConvolutionalCode
from fastdecode.codes.matrix import MOST_MEMORY
from fastdecode.formats.matrix import Unreadable, check_size, from_entries, lists_of
from fastdecode.formats.text import count_in, integers_in, read_json

FORMAT = "fastdecode-code"
VERSION = 2
"""Version 2 adds shortening, and puncturing of periodic codes. Other codes are written as version 1."""

_CUTS = {"terminated": "terminated", "truncated": "truncated", "tail-biting": "tail_biting"}


def read(text: str) -> Code | ConvolutionalCode:
    fields = read_json(text)
    if not isinstance(fields, dict) or fields.get("format") != FORMAT:
        raise Unreadable(f"this JSON is not a code file: its 'format' is not {FORMAT!r}")
    version = count_in(fields, "version")
    if version > VERSION:
        raise Unreadable(
            f"the file has version {version}, and this release reads up to {VERSION}; upgrade fastdecode"
        )
    columns = count_in(fields, "columns")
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
    chain = chain.rate_matched(integers_in(fields.get("period_punctured", []), "period_punctured"))
    if not finite:
        return chain
    n, boundary = count_in(fields, "n"), fields.get("boundary")
    if not isinstance(boundary, str) or boundary not in _CUTS:
        raise Unreadable(f"'boundary' must be one of {list(_CUTS)}, got {str(boundary)[:20]!r}")
    check_size((n // columns + len(parts)) * rows, n, n // columns * ones)
    return _rate_matched(getattr(chain, _CUTS[boundary])(n), fields)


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


def _rows_text(H: Any) -> str:
    return "[\n" + ",\n".join(map(str, lists_of(H))) + "\n]"


def _rate_matched(code: Code, fields: dict[str, Any]) -> Code:
    return code.rate_matched(
        *(integers_in(fields.get(name, []), name) for name in ("punctured", "shortened"))
    )


def _refuse_unknown(fields: dict[str, Any], in_version_1: list[str], in_version_2: list[str]) -> None:
    """A misspelt field would otherwise change the code without a word."""
    known = in_version_1 + (in_version_2 if fields["version"] > 1 else [])
    for name in fields.keys() - {"format", "version", "columns", *known}:
        raise Unreadable(f"unexpected field {name[:20]!r}; this kind of code has {known}")


def _matrix(rows: Any, columns: int, name: str) -> Any:
    if not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
        raise Unreadable(f"{name!r} must hold a list of columns for each row")
    check_size(len(rows), columns)
    owners = np.repeat(np.arange(len(rows)), list(map(len, rows)))
    entries = integers_in(list(itertools.chain.from_iterable(rows)), name)
    try:
        return from_entries(owners, entries, (len(rows), columns))
    except Unreadable as error:
        raise Unreadable(f"in {name!r}, {error}") from None
