"""Polynomials over GF(2) as papers print them, such as 1 + D^3 + D^7."""

import re
import warnings
from typing import Any

import numpy as np

from fastdecode.codes.matrix import MOST_MEMORY

POWER = 987_000_000
"""D^e passes through a reader of numbers as this plus e, so that a size line or a label stays as it is."""

_VARIABLE = "[DdXx]"

_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"
_LOWERED = str.maketrans(_RAISED, "0123456789-")
_TERM = re.compile(rf"1|({_VARIABLE})(?:\^?([0-9]+)|\^\{{([0-9]+)\}}|\^\(([0-9]+)\))?")
"""A power that was copied from a PDF has lost its caret."""
_LISTED = re.compile(r"-1|[0-9]+(?:\+[0-9]+)*")
_CELL = re.compile(r"""[^\s,;|&"'\[\]]+""")
_LIKE_POLYNOMIAL = re.compile(rf"\^|\w(?<![eE])\+|^[\W\d]*{_VARIABLE}[\W\d]*$")


def tightened(text: str) -> str:
    """With no spaces within a sum, and with a caret before each power."""
    text = re.sub(f"[{_RAISED}]+", lambda power: "^" + power[0].translate(_LOWERED), text)
    text = re.sub(r" {2,}", "  ", text.replace("**", "^").replace("⊕", "+").replace("$", ""))
    return re.sub(r" {0,2}([+^]) {0,2}", r"\1", text)


def powers_in(polynomial: str) -> list[int]:
    """The exponents of the terms, in their order. The polynomial 0 has none."""
    text = tightened(polynomial).strip()
    text = text[1:-1].strip() if text.startswith("(") and text.endswith(")") else text
    terms = [] if text in ("0", "-") else [_TERM.fullmatch(term) for term in text.split("+")]
    found = [term for term in terms if term]
    if len(found) < len(terms) or len({term[1] for term in found} - {None}) > 1:
        raise ValueError(f"expected a sum of powers such as 1+D^3+D^7, or 0, got {polynomial[:40]!r}")
    digits = [term[2] or term[3] or term[4] or ("1" if term[1] else "0") for term in found]
    if high := [power for power in digits if len(power) > 20 or int(power) > MOST_MEMORY]:
        raise ValueError(
            f"expected powers of at most {MOST_MEMORY}, the limit on the memory, got {high[0]:.20}"
        )
    return list(map(int, digits))


def with_exponents(table: Any) -> Any:
    """A caller's table, with a list of exponents in place of each cell of text. A lone row may stand bare."""
    table = table.tolist() if isinstance(table, np.ndarray) and table.dtype.kind in "OU" else table
    if not isinstance(table, list | tuple) or not table:
        return table
    table = [table] if all(isinstance(cell, str) for cell in table) else table
    cells = [cell for row in table if isinstance(row, list | tuple) for cell in row]
    if not (texts := [cell for cell in cells if isinstance(cell, str)]):
        return table
    # Without any D, the likes of "0+3" can only list exponents.
    listed = all(_LISTED.fullmatch(tightened(text)) for text in texts)
    listed = listed and not set(texts) <= {"0", "1"}
    if not listed and any(isinstance(cell, int) and cell in (0, 1) for cell in cells):
        warnings.warn(
            'the numbers 0 and 1 are read as exponents; write "0" and "1" for those polynomials, '
            "or [0] and [1] for the exponents",
            stacklevel=3,
        )

    def exponents(cell: Any, i: int, j: int) -> Any:
        if not isinstance(cell, str):
            return cell
        try:
            return list(map(int, cell.split("+"))) if listed else powers_in(cell)
        except ValueError as error:
            raise ValueError(f"exponents, row {i}, column {j}: {error}") from None

    return [
        [exponents(cell, i, j) for j, cell in enumerate(row)] if isinstance(row, list | tuple) else row
        for i, row in enumerate(table)
    ]


def as_numbers(line: str) -> str:
    """A `tightened` line of a printed matrix, with `POWER` + e for each D^e. Words stay as they are."""
    if "\\" in line:
        line = re.sub(r"\\(?:begin|end)\{\w+\}(?:\{[lcr]+\})?|\\left|\\right", "", line)
        line = line.replace("\\\\", ";").replace("&", " ")
    name, equals, body = line.rpartition("=")
    has_words = re.search(r"[^\W\d]{3}", body)
    if has_words and not re.search(r"[,;|\t]", body):
        return line

    def numbers(cell: re.Match[str]) -> str:
        text = cell[0] if cell[0].count("(") == cell[0].count(")") else cell[0].strip("()")
        try:
            if _LISTED.fullmatch(text):  # only to check the limit
                powers_in(re.sub(r"\d+", r"D^\g<0>", text) if "+" in text else "1")
            elif _LIKE_POLYNOMIAL.search(text):
                return "+".join(str(POWER + power) for power in powers_in(text))
        except ValueError:
            if not has_words:  # a slip of the pen must not turn a row into a title
                raise
        return cell[0]

    if (spelt := _CELL.sub(numbers, body)) == body:
        return line
    # No mark but the plus sign joins the terms of a polynomial, so any other parts cells, or rows.
    spelt = re.sub(r"[\"']", "", spelt).replace("&", " ")
    if "[" not in spelt and re.search(r"\d *; *\d", spelt) and re.search(r"\d[ ,]+\d", spelt):
        spelt = f"[{spelt}]"
    return name + equals + spelt
