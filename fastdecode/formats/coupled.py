"""The small tables from which chains are built, whose numbers mean what the caller says that they do."""

import re
import warnings

import numpy as np

from fastdecode.codes.polynomials import POWER, as_numbers, tightened
from fastdecode.formats import shifts
from fastdecode.formats.literals import with_bracketed_cells
from fastdecode.formats.matrix import Options, Table, Unreadable, ask_for_format, refuse_cells
from fastdecode.formats.rows import Rows
from fastdecode.formats.text import without_comments


def spelt(text: str, options: Options) -> str:
    """With each cell of several numbers, and each polynomial, spelt as a sum of numbers."""
    if options.meaning in (None, "counts"):
        return text
    lines = without_comments(text := tightened(text)).split("\n")
    for index, line in enumerate(lines if options.meaning == "powers" else ()):
        try:
            lines[index] = as_numbers(line)
        except ValueError as error:
            raise Unreadable(str(error), index + 1) from None
    if re.search(rf"^(?:.*=)?[^A-Za-z\n]*{POWER // 10**5}\d{{5}}", bare := "\n".join(lines), re.MULTILINE):
        return bare
    pairs = re.findall(r"[-\d,]*\d,\d[-\d,]*", bare) if re.search('[;\t"]', bare) else []
    if len(pairs) > 1 and all(re.fullmatch(r"[1-9]\d*,0", pair) for pair in pairs):
        warnings.warn(f"{pairs[0]} is read as one number; write two as {pairs[0][:-2]}+0", stacklevel=2)
    return _with_one_separator(with_bracketed_cells(bare, eager=True), options.format)


def read(rows: Rows, options: Options) -> Table:
    """Below a size line if there is one. Counts under the header of a table of shifts are shifts."""
    top, width = rows[0].tolist(), len(rows[min(1, len(rows) - 1)])
    meaning, form, doubt = options.meaning, options.format, None
    sides = sorted([len(rows) - 1, width]) if len(rows) > 1 else None
    sized = len(top) in (2, 3) and sorted(top[:2]) == sides and rows.first(1).is_plain
    could_be_row = len(top) == width and form != "qc"
    # Such a line is no row if it would leave the code without a message.
    if sized and could_be_row and (form or options.transpose is not None or len(rows) < width):
        doubt = f"its first line is read as a row, which {ask_for_format('txt')} confirms"
        sized, doubt = False, None if form else f"{doubt}; if it states the size, pass {ask_for_format('qc')}"
    headed = meaning in ("counts", "shifts") and form not in ("txt", "csv") and shifts.has_header(rows)
    if headed and (top[2] == options.lift or ((sized or not could_be_row) and not rows.size_lines())):
        return shifts.table_of(rows, options.lift)
    printed = meaning == "powers" and (rows.values // 10**6 == POWER // 10**6).any()
    numbered = rows.is_numbered() and (printed or (meaning == "counts" and width > 4))
    if not (above := rows.size_lines() or int(sized or numbered)) and width != len(top) in (2, 3):
        cause = f"if this line states the size, it does not fit the {len(rows) - 1} rows of {width} below"
        raise Unreadable(cause, rows.lines[0])
    cells, lines = rows.after(above).cells(), rows.lines[above:]
    if printed:
        bare = np.where(cells < POWER, cells, 0).max(axis=2)
        refuse_cells(bare, bare > 1, lines, "among powers of D, a bare number must be 0 or 1")
        cells = np.where(cells >= POWER, cells - POWER, np.where(cells == 1, 0, -1))
    if meaning == "shifts" and not above and shifts.ends_in_puncture_line(cells, lines):
        return Table(cells[:-1], None, np.flatnonzero(cells[-1, :, 0] == 0), doubt)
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
        distinct = all(len({*cell} - {"-1"} or {0}) == len(cell) for cell in cells)
        merits[name] = name == format, distinct and len(set(map(len, table))) == 1, min(map(len, cells)) > 1
    if merits["txt"] == merits["csv"]:
        spaces, commas = map(ask_for_format, merits)
        raise Unreadable(f"if spaces part the cells, pass {spaces}; if commas do, {commas}")
    within = r"(?<=\d), ?(?=\d)" if merits["txt"] > merits["csv"] else r"(?<=\d) (?=\d)"
    return re.sub(r"(?m)^.*,.*", lambda line: re.sub(within, "+", line[0]), text)
