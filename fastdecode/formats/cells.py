"""Splitting a line of a table into cells, and reading the numbers in them."""

import functools
import re
from array import array
from typing import TypeAlias

from fastdecode.formats.matrix import Unreadable

Lines: TypeAlias = list[tuple[int, str]]
"""Each with its number in the file."""

_WORDS = {"true": 1, "false": 0, "-": -1}
_LARGEST = 2**31 - 1
_WIDE_GAP = re.compile(r"\d(?:\t| +-|  )[ \t]*-?\d|-1 \d")
"""White space that cannot lie within a cell."""
_QUOTED_NUMBERS = re.compile(r'" *(-?\d+(?:(?: *[,;] *| +)\d+)+) *"')
_QUOTED_COMMA = "\0"
"""Stands for a comma within quotes until the line is split."""
SEVERAL_SHIFTS = re.compile(r"\d{1,18}(?: *[+,&/] *\d{1,18})+")
_WRITE_SUMS = "write several shifts in a cell as 0+3"


def separator_of(lines: Lines) -> str | None:
    """What parts the cells of the last lines; None for white space, within whose cells commas may stand."""
    sample = [line.rstrip(",;") or line for _, line in lines[-5:]]
    mark = next((mark for mark in ";|," if any(mark in line for line in sample)), None)
    if mark == "," and any(re.search(r"\d, ?\d", line) and _WIDE_GAP.search(line) for line in sample):
        return None
    return mark


def cells_of(line: str, separator: str | None) -> list[str]:
    line = line.replace('"', "").replace("'", "").rstrip(",;| \t")
    if separator is None or separator not in line:
        cells = line.split()
    else:
        cells = [cell.strip() for cell in line.removeprefix("|").split(separator)]
    return [cell.replace(_QUOTED_COMMA, ",") for cell in cells] if _QUOTED_COMMA in line else cells


def with_whole_cells(line: str) -> str:
    """Numbers that share their quotes stay in one cell, unless the quotes are round the whole row."""
    if "+" in line:
        line = re.sub(r"(?<=\d) \+ (?=\d)", "+", line)
    if '"' not in line or _QUOTED_NUMBERS.fullmatch(line.strip(",; \t")):
        return line
    return _QUOTED_NUMBERS.sub(
        lambda cell: re.sub(r"[ ,;]+", "+", re.sub(r",(?=\d)", _QUOTED_COMMA, cell[1])), line
    )


def with_tabbed_cells(lines: Lines) -> Lines:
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


def has_decimal_commas(lines: Lines, separator: str | None) -> bool:
    """Whether any commas within cells are those of whole numbers such as `1,0`, and do not list shifts."""
    unclear = None
    for number, line in lines:
        if _QUOTED_COMMA in line or (separator != "," and "," in line):
            cells = cells_of(line, separator)
            if any(
                "," in cell and SEVERAL_SHIFTS.fullmatch(cell) and not re.fullmatch(r"\d+,0+", cell)
                for cell in cells
            ):
                return False
            if not unclear and any(cell.lstrip("-").isdigit() for cell in cells[1:]):
                found = (cell for cell in cells if re.fullmatch(r"(?:[2-9]|\d\d+),0", cell))
                unclear = next(((cell, number) for cell in found), None)
    if unclear:
        raise Unreadable(f"{unclear[0]!r} could be one number or two shifts; {_WRITE_SUMS}", unclear[1])
    return True


def integers(cells: list[str], line: int) -> "array[int]":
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
