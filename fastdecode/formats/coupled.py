"""The small tables from which chains are built, whose numbers mean what the caller says that they do."""

import re
import warnings

import numpy as np

from fastdecode.codes import polynomials
from fastdecode.formats import shifts
from fastdecode.formats.literals import with_bracketed_cells
from fastdecode.formats.matrix import Options, Table, Unreadable, ask_for_format, refuse_cells
from fastdecode.formats.rows import Rows
from fastdecode.formats.text import without_comments

_POWER = 987_000_000
"""D^e passes through the reader of numbers as this plus e, so that a size line or a label stays as it is."""


def spelt(text: str, options: Options) -> str:
    """With each cell of several numbers, and each polynomial, spelt as a sum of numbers."""
    if options.meaning == "counts":
        return text
    lines = polynomials.tightened(text).split("\n")
    for index, line in enumerate(lines if options.meaning == "powers" else ()):
        try:
            code = without_comments(line)
            lines[index] = polynomials.as_numbers(code, _POWER) + line[len(code) :]
        except ValueError as error:
            raise Unreadable(str(error), index + 1) from None
    if str(_POWER)[:4] in (text := "\n".join(lines)):
        return text
    pairs = re.findall(r"[-\d,]*\d,\d[-\d,]*", without_comments(text))
    if (
        len(pairs) > 1
        and all(re.fullmatch(r"[1-9]\d*,0", pair) for pair in pairs)
        and re.search('[;\t"]', text)
    ):
        warnings.warn(
            f"{pairs[0]} is read as one number; write two as {pairs[0].replace(',', '+')}", stacklevel=2
        )
    return _with_one_separator(with_bracketed_cells(text, eager=True), options.format)


def read(rows: Rows, options: Options) -> Table:
    """Below a size line if there is one. Counts under the header of a table of shifts are shifts."""
    top, width, form = rows[0].tolist(), len(rows[min(1, len(rows) - 1)]), options.format
    fits = len(top) in (2, 3) and sorted(top[:2]) == sorted([len(rows) - 1, width]) and rows.first(1).is_plain
    doubt, could_be_row = None, len(top) == width and form != "qc"
    if could_be_row and form:
        fits = False
    elif could_be_row and fits and (options.transpose is not None or len(rows) < width):
        fits, doubt = False, f"its first line is read as a row, which {ask_for_format('txt')} confirms"
        doubt += f"; if it states the size, pass {ask_for_format('qc')}"
    if options.meaning in ("counts", "shifts") and form not in ("txt", "csv") and shifts.has_header(rows):
        stated = top[2] == options.lift or not (could_be_row or rows.size_lines())
        if stated or (fits and options.meaning == "shifts" and options.lift is None):
            return shifts.table_of(rows, options.lift)
    if options.meaning == "counts" and width > 4 and rows.is_numbered():
        fits = True  # the column numbers that pandas writes
    if not (above := rows.size_lines() or int(fits)) and len(top) in (2, 3) and len(top) != width:
        raise Unreadable(
            f"if this line states the size, it does not fit the {len(rows) - 1} rows of {width} below",
            rows.lines[0],
        )
    rows = rows.after(above)
    cells = rows.cells()
    if options.meaning == "powers" and (cells // 10**6 == _POWER // 10**6).any():
        bare = np.where(cells < _POWER, cells, 0).max(axis=2)
        refuse_cells(bare, bare > 1, rows.lines, "among powers of D, a bare number must be 0 or 1")
        cells = np.where(cells >= _POWER, cells - _POWER, np.where(cells == 1, 0, -1))
    return Table(cells, doubt=doubt)


def _with_one_separator(text: str, format: str | None) -> str:
    """Where both commas and single spaces stand between numbers, one kind parts cells and the other terms."""
    lines = re.findall(r"^ *(-?\d+(?:(?:, ?|[ +])-?\d+)*) *$", without_comments(text), re.MULTILINE)
    if not any("," in line and re.search(r"\d \d", line) for line in lines):
        return text
    body, merits = [line.replace(", ", ",") for line in lines["," not in lines[0] :]], {}
    for name, separator in ("txt", " "), ("csv", ","):
        table = [[re.findall(r"-?\d+", cell) for cell in line.split(separator)] for line in body]
        cells = [cell for row in table for cell in row]
        sound = len(set(map(len, table))) == 1 and all(
            len({*cell} - {"-1"} or {0}) == len(cell) for cell in cells
        )
        merits[name] = name == format, sound, min(map(len, cells)) > 1
    if merits["txt"] == merits["csv"]:
        cause = (
            f"if spaces part the cells, pass {ask_for_format('txt')}; if commas do, {ask_for_format('csv')}"
        )
        raise Unreadable(cause)
    within = r"(?<=\d), ?(?=\d)" if merits["txt"] > merits["csv"] else r"(?<=\d) (?=\d)"
    return re.sub(r"(?m)^.*,.*", lambda line: re.sub(within, "+", line[0]), text)
