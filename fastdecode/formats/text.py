"""Reading lines of whole numbers as people, spreadsheets, NumPy and MATLAB write them."""

import functools
import re
from array import array
from dataclasses import replace
from itertools import chain, pairwise
from typing import TypeAlias

import numpy as np

from fastdecode.files import text_decoder
from fastdecode.formats.literals import numbered_lines
from fastdecode.formats.matrix import MOST_ONES, MOST_SIDE, Unreadable
from fastdecode.formats.rows import Rows

Lines: TypeAlias = list[tuple[int, str]]
"""Each with its number in the file."""

_PLAIN = {
    **str.maketrans("\u2212\u2013\u2014\u00a0\u202f\u3000\r", "---   \n", "\ufeff\u200b\x1a"),
    **{code + 0xFEE0: code for code in range(0x21, 0x7F)},  # the full-width forms of East Asian keyboards
}
COMMENT = re.compile(r'(?:^"(?=[#%]))?(?:#(?!N/A|[A-Z/0]{3,12}[!?])|%|//|```).*', re.MULTILINE)
"""A spreadsheet's error cell, such as #REF!, is not one: its row would vanish without a word."""
_SPARE_LINES = 2**10
_LEAST_ENTRY_BYTES = 8
"""Only a list of entries has more lines than an alist, and so many different entries take this much room."""
_WORDS = {"true": 1, "false": 0, "-": -1}
_LARGEST = 2**31 - 1
_WIDE_GAP = re.compile(r"\d(?:\t| +-|  )[ \t]*-?\d|-1 \d")
"""White space that cannot lie within a cell."""
_QUOTED_NUMBERS = re.compile(r'" *(-?\d+(?:(?: *[,;] *| +)\d+)+) *"')
_QUOTED_COMMA = "\0"
"""Stands for a comma within quotes until the line is split."""
_SEVERAL_SHIFTS = re.compile(r"\d{1,18}(?: *[+,&/] *\d{1,18})+")
_WRITE_SUMS = "write several shifts in a cell as 0+3"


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


def read_rows(text: str, digits_are_bits: bool = False) -> Rows:
    """Every line of numbers, without comments, titles, and the labels of a spreadsheet.

    With `digits_are_bits`, a file of nothing but 0 and 1 needs no separators.
    """
    stripped = ((number, line.strip()) for number, line in numbered_lines(without_comments(text)))
    lines = [(number, _with_whole_cells(line)) for number, line in stripped if line]
    separator = _separator_of(lines)
    pairs = pairwise(chain((_cells_of(line, separator) for _, line in lines), [[]]))
    top = next((i for i, (cells, below) in enumerate(pairs) if not _is_heading(cells, below)), None)
    if top is None:
        raise Unreadable("it holds no numbers")
    heading, lines = lines[top - 1][1] if top else "", lines[top:]
    _refuse_empty_column(heading, lines, separator)
    if digits_are_bits and (bits := _bit_rows(lines)):
        return bits
    if separator is None:
        lines = _with_tabbed_cells(lines)
    labelled = _cells_of(heading, separator)[:1] == [""] and _labels_rows(lines, separator)
    rows = _parsed(lines, separator, skipped=max(labelled, _margin(lines, separator)))
    named = heading.count(separator or " ") >= len(rows[0]) - 1
    return replace(
        rows, open_ended=bool(separator) and not named and all(line[-1] == separator for _, line in lines)
    )


def _parsed(lines: Lines, separator: str | None, skipped: int) -> Rows:
    decimal_commas = _has_decimal_commas(lines, separator)
    values, further, starts, numbers = array("i"), array("q"), array("q", [0]), []
    for number, line in lines:
        cells = _cells_of(line, separator)[skipped:]
        if "+" in line or "&" in line or "/" in line or not decimal_commas:
            for column, cell in enumerate(cells):
                if _SEVERAL_SHIFTS.fullmatch(cell):
                    cells[column], *others = re.findall(r"\d+", cell)
                    further.extend(item for other in others for item in (len(values) + column, int(other)))
        if cells:
            values.extend(_integers(cells, number))
            starts.append(len(values))
            numbers.append(number)
    if not numbers:
        raise Unreadable("it holds no numbers")
    return Rows(np.frombuffer(values, np.int32), np.array(starts), numbers, np.array(further).reshape(-1, 2))


def _is_heading(cells: list[str], below: list[str]) -> bool:
    if set(cells) == {"-"} or (cells[:2] == ["", "0"] and counts_up(cells[1:])):  # a rule, or pandas' header
        return True
    several = sum(bool(_SEVERAL_SHIFTS.fullmatch(cell)) for cell in cells[:100])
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
    names = _cells_of(heading, separator) if separator else heading.split("\t")
    if len(names) < 3 or not all(names[1:]) or (separator and lines[0][1].count(separator) < len(names) - 1):
        return
    if "\t" in lines[0][1] or separator:
        filled = max(len(_cells_of(line, separator)) for _, line in lines)
        if filled < len(names):
            cause = f"column {len(names)} has the name {names[-1][:20]!r} but no numbers"
            raise Unreadable(f"{cause}; fill it or delete it", lines[0][0])


def counts_up(words: list[str]) -> bool:
    """Whether these number some rows or columns, from 0 or from 1."""
    return any(list(map(number_in, words)) == list(range(first, first + len(words))) for first in (0, 1))


def _labels_rows(lines: Lines, separator: str | None) -> bool:
    """Whether the first cells are names or row numbers, given a blank corner."""
    firsts = [cells[0] for _, line in lines if (cells := _cells_of(line, separator))]
    return set(map(number_in, firsts)) == {None} or counts_up(firsts)


def _margin(lines: Lines, separator: str | None) -> int:
    """The empty columns to the left of a table."""
    if separator is None or not lines[0][1].lstrip('"').startswith(separator):
        return 0
    rows = (_cells_of(line, separator) for _, line in lines)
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


def _separator_of(lines: Lines) -> str | None:
    """What parts the cells of the last lines; None for white space, within whose cells commas may stand."""
    sample = [line.rstrip(",;") or line for _, line in lines[-5:]]
    mark = next((mark for mark in ";|," if any(mark in line for line in sample)), None)
    if mark == "," and any(re.search(r"\d, ?\d", line) and _WIDE_GAP.search(line) for line in sample):
        return None
    return mark


def _cells_of(line: str, separator: str | None) -> list[str]:
    line = line.replace('"', "").replace("'", "").rstrip(",;| \t")
    if separator is None or separator not in line:
        cells = line.split()
    else:
        cells = [cell.strip() for cell in line.removeprefix("|").split(separator)]
    return [cell.replace(_QUOTED_COMMA, ",") for cell in cells] if _QUOTED_COMMA in line else cells


def _with_whole_cells(line: str) -> str:
    """Numbers that share their quotes stay in one cell, unless the quotes are round the whole row."""
    if "+" in line:
        line = re.sub(r"(?<=\d) \+ (?=\d)", "+", line)
    if '"' not in line or _QUOTED_NUMBERS.fullmatch(line.strip(",; \t")):
        return line
    return _QUOTED_NUMBERS.sub(
        lambda cell: re.sub(r"[ ,;]+", "+", re.sub(r",(?=\d)", _QUOTED_COMMA, cell[1])), line
    )


def _with_tabbed_cells(lines: Lines) -> Lines:
    """Where tabs part the cells of a table of shifts, spaces may part the shifts of a cell."""
    body = [line for _, line in lines[len(lines) > 2 :]]  # the first may be a header
    if len({line.count("\t") for line in body}) != 1 or body[0].count("\t") < 2:
        return lines
    cells = [re.split(r",? +", cell.strip()) for line in body for cell in line.split("\t")]
    several = [cell for cell in cells if len(cell) > 1]
    if not several or not all("".join(cell).isdigit() and len(set(cell)) == len(cell) for cell in several):
        return lines
    layouts = {tuple(len(cell.split()) for cell in line.split("\t")) for line in body}
    if len(layouts) == 1 and not any(", " in line for line in body):
        if {shift for cell in several for shift in cell} == {"0", "1"}:
            return lines
        cause = f"both tabs and spaces part the numbers; use only one of them, or {_WRITE_SUMS}"
        raise Unreadable(cause, lines[-len(body)][0])
    return [
        (number, re.sub(r"(?<=\d),? +(?=\d)", "+", line) if "\t" in line else line) for number, line in lines
    ]


def _has_decimal_commas(lines: Lines, separator: str | None) -> bool:
    """Whether any commas within cells are those of whole numbers such as `1,0`, and do not list shifts."""
    unclear = None
    for number, line in lines:
        if _QUOTED_COMMA in line or (separator != "," and "," in line):
            cells = _cells_of(line, separator)
            if any(
                "," in cell and _SEVERAL_SHIFTS.fullmatch(cell) and not re.fullmatch(r"\d+,0+", cell)
                for cell in cells
            ):
                return False
            if not unclear and any(cell.lstrip("-").isdigit() for cell in cells[1:]):
                found = (cell for cell in cells if re.fullmatch(r"(?:[2-9]|\d\d+),0", cell))
                unclear = next(((cell, number) for cell in found), None)
    if unclear:
        raise Unreadable(f"{unclear[0]!r} could be one number or two shifts; {_WRITE_SUMS}", unclear[1])
    return True


def _integers(cells: list[str], line: int) -> "array[int]":
    try:
        return array("i", map(int, cells))
    except (ValueError, OverflowError):
        numbers = list(map(number_in, cells))
    for column, number in enumerate(numbers):
        if number is None or not number.is_integer() or abs(number) > _LARGEST:
            got = repr(cells[column][:20]) if cells[column] else "an empty cell"
            rule = f"at most {_LARGEST}" if number and number.is_integer() else "a whole number"
            hint = " (a comment starts with #)" if is_title(cells) else ""
            if re.fullmatch(r"\d+(?: +\d+)+", cells[column]):
                hint = f"; part all cells alike, and {_WRITE_SUMS}"
            elif not cells[column]:
                hint = "; write 0 for a zero, or -1 for a block of zeros in a table of shifts"
            raise Unreadable(f"expected {rule} in column {column + 1}, got {got}{hint}", line)
    return array("i", map(int, numbers))  # type: ignore[arg-type]


def is_title(cells: list[str]) -> bool:
    """Whether words outnumber numbers; a row with one slip of the pen is not a title."""
    words = [word for cell in cells for word in cell.split()]
    if len(words) == 1 and sum(map(words[0].count, "01")) > len(words[0]) / 2:
        return False
    return not words or sum(number_in(word) is not None for word in words) < len(words) / 2


@functools.lru_cache(64)
def number_in(cell: str) -> float | None:
    try:
        return float(_WORDS.get(cell.lower(), cell.replace(",", ".")))
    except ValueError:
        return None
