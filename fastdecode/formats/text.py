"""Reading lines of whole numbers as people, spreadsheets, NumPy and MATLAB write them."""

import json
import re
from array import array
from dataclasses import replace
from itertools import chain, pairwise
from typing import Any

import numpy as np

from fastdecode.files import text_decoder
from fastdecode.formats.cells import (
    SEVERAL_SHIFTS,
    Lines,
    cells_of,
    has_decimal_commas,
    integers,
    is_title,
    number_in,
    separator_of,
    with_tabbed_cells,
    with_whole_cells,
)
from fastdecode.formats.literals import numbered_lines
from fastdecode.formats.matrix import MOST_ONES, MOST_SIDE, Unreadable
from fastdecode.formats.rows import Rows

_PLAIN = {
    **str.maketrans("\u2212\u2013\u2014\u00a0\u202f\u3000\r", "---   \n", "\ufeff\u200b\x1a"),
    **{code + 0xFEE0: code for code in range(0x21, 0x7F)},  # the full-width forms of East Asian keyboards
}
COMMENT = re.compile(r'(?:^"(?=[#%]))?(?:#(?!N/A|[A-Z/0]{3,12}[!?])|%|//|```).*', re.MULTILINE)
"""A spreadsheet's error cell, such as #REF!, is not one: its row would vanish without a word."""
_SPARE_LINES = 2**10
_LEAST_ENTRY_BYTES = 8
"""Only a list of entries has more lines than an alist, and so many different entries take this much room."""


def plain(text: str) -> str:
    """With ordinary line ends, spaces, digits and minus signs."""
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n")
    return text.translate(_PLAIN)


def without_comments(text: str) -> str:
    """Every line stays, so that line numbers hold."""
    return COMMENT.sub("", text) if any(mark in text for mark in "#%/`") else text


def decode(data: bytes) -> str:
    """The plain text of a file."""
    lines = max(data.count(b"\n"), data.count(b"\r"))
    if lines > min(MOST_ONES, max(2 * MOST_SIDE, len(data) // _LEAST_ENTRY_BYTES)) + _SPARE_LINES:
        raise Unreadable(f"its {lines} lines are beyond the limits of {MOST_SIDE} rows and {MOST_ONES} ones")
    text = plain(text_decoder(data).decode(data, final=True))
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise Unreadable("a zero byte: this is not text, nor a binary format that fastdecode reads", line)
    return text


def read_json(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise Unreadable(f"the JSON is damaged: {error.msg} (column {error.colno})", error.lineno) from None
    except RecursionError:
        raise Unreadable("the JSON is nested too deeply") from None


def count_in(fields: dict[str, Any], name: str) -> int:
    value = fields.get(name)
    if type(value) is not int or not 1 <= value <= MOST_SIDE:
        raise Unreadable(f"{name!r} must be an integer from 1 to {MOST_SIDE}, got {repr(value)[:20]}")
    return value


def integers_in(values: Any, name: str) -> Any:
    if not isinstance(values, list) or not all(type(i) is int and 0 <= i < 2**31 for i in values):
        raise Unreadable(f"{name!r} must list integers from 0 to {2**31 - 1}")
    return np.array(values, np.int64)


def read_rows(text: str, digits_are_bits: bool = False) -> Rows:
    """Every line of numbers, without comments, titles, and the labels of a spreadsheet.

    With `digits_are_bits`, a file of nothing but 0 and 1 needs no separators.
    """
    stripped = ((number, line.strip()) for number, line in numbered_lines(without_comments(text)))
    lines = [(number, with_whole_cells(line)) for number, line in stripped if line]
    separator = separator_of(lines)
    pairs = pairwise(chain((cells_of(line, separator) for _, line in lines), [[]]))
    top = next((i for i, (cells, below) in enumerate(pairs) if not _is_heading(cells, below)), None)
    if top is None:
        raise Unreadable("it holds no numbers")
    heading, lines = lines[top - 1][1] if top else "", lines[top:]
    _refuse_empty_column(heading, lines, separator)
    if digits_are_bits and (bits := _bit_rows(lines)):
        return bits
    if separator is None:
        lines = with_tabbed_cells(lines)
    labelled = cells_of(heading, separator)[:1] == [""] and _labels_rows(lines, separator)
    rows = _parsed(lines, separator, skipped=max(labelled, _margin(lines, separator)))
    named = heading.count(separator or " ") >= len(rows[0]) - 1
    return replace(
        rows, open_ended=bool(separator) and not named and all(line[-1] == separator for _, line in lines)
    )


def _parsed(lines: Lines, separator: str | None, skipped: int) -> Rows:
    decimal_commas = has_decimal_commas(lines, separator)
    values, further, starts, numbers = array("i"), array("q"), array("q", [0]), []
    for number, line in lines:
        cells = cells_of(line, separator)[skipped:]
        if "+" in line or "&" in line or "/" in line or not decimal_commas:
            for column, cell in enumerate(cells):
                if SEVERAL_SHIFTS.fullmatch(cell):
                    cells[column], *others = re.findall(r"\d+", cell)
                    further.extend(item for other in others for item in (len(values) + column, int(other)))
        if cells:
            values.extend(integers(cells, number))
            starts.append(len(values))
            numbers.append(number)
    if not numbers:
        raise Unreadable("it holds no numbers")
    return Rows(
        np.frombuffer(values, np.int32), np.array(starts), numbers, np.array(further, np.int64).reshape(-1, 2)
    )


def _is_heading(cells: list[str], below: list[str]) -> bool:
    if set(cells) == {"-"} or _is_numbering(cells):  # a row of units, or the rule under a table's head
        return True
    several = sum(bool(SEVERAL_SHIFTS.fullmatch(cell)) for cell in cells[:100])
    numbers = sum(number_in(cell) is not None for cell in cells[:100])
    if not numbers and len(below) not in (0, len(cells)) and all("/" in cell for cell in cells):
        return True  # rates, such as 3/4, since a row of shifts is as wide as the next
    if several and (len(cells) > 1 or "+" in cells[0]) and several + numbers > len(cells[:100]) / 2:
        return False
    return is_title(cells) or (
        len(cells) > 2 and not numbers and all(cell[:1].isalpha() for cell in cells[1:])
    )


def _refuse_empty_column(heading: str, lines: Lines, separator: str | None) -> None:
    """A separator at the end of each line means nothing, unless the column after it has a name."""
    names = cells_of(heading, separator) if separator else heading.split("\t")
    if len(names) < 3 or not all(names[1:]) or (separator and lines[0][1].count(separator) < len(names) - 1):
        return
    if "\t" in lines[0][1] or separator:
        filled = max(len(cells_of(line, separator)) for _, line in lines)
        if filled < len(names):
            cause = f"column {len(names)} has the name {names[-1][:20]!r} but no numbers"
            raise Unreadable(f"{cause}; fill it or delete it", lines[0][0])


def _is_numbering(cells: list[str]) -> bool:
    """Whether this is the header `,0,1,2` of a table with an index."""
    return len(cells) > 1 and cells == ["", *map(str, range(len(cells) - 1))]


def _labels_rows(lines: Lines, separator: str | None) -> bool:
    """Whether the first cells are names or row numbers, given a blank corner."""
    firsts = [cells[0] for _, line in lines if (cells := cells_of(line, separator))]
    numbers = [number_in(cell) for cell in firsts]
    return set(numbers) == {None} or any(numbers == list(range(i, len(firsts) + i)) for i in (0, 1))


def _margin(lines: Lines, separator: str | None) -> int:
    """The empty columns to the left of a table."""
    if separator is None or not lines[0][1].lstrip('"').startswith(separator):
        return 0
    rows = (cells_of(line, separator) for _, line in lines)
    return min(next((i for i, cell in enumerate(cells) if cell), 0) for cells in rows if cells)


def _bit_rows(lines: Lines) -> Rows | None:
    """Lines of nothing but 0 and 1, perhaps below their size."""
    sized = re.fullmatch(r"(\d{1,9})[ \t]+(\d{1,9})", lines[0][1])
    sizes = list(map(int, sized.groups())) if sized and len(lines) > 1 else []
    rows = [
        line.encode().translate(None, b" \t") for _, line in lines[bool(sizes) :] if not line.strip("01 \t")
    ]
    if len(rows) != len(lines) - bool(sizes):
        return None
    if sizes and (max(sizes) < 2 or sorted(sizes) != sorted([len(rows), len(rows[0])])):
        if lines[0][1].strip("01 \t"):
            return None
        sizes, rows = [], [lines[0][1].encode().translate(None, b" \t"), *rows]
    values = np.frombuffer(b"".join(rows), np.uint8) - np.uint8(ord("0"))
    numbers = [number for number, _ in lines[bool(sizes) :]]
    return Rows(values.astype(np.int32), np.cumsum([0, *map(len, rows)]), numbers)
