"""Matrices as programs spell and print them: in brackets, or in several blocks of columns."""

import re

from fastdecode.formats.matrix import Unreadable

_LITERAL_START = re.compile(
    r"^(?:[^\[\n]{0,80}[=(:])?[ \t]*\[(?=[\s\[]*(?:[-+]?\d|True|False))", re.MULTILINE
)
_COLUMNS = re.compile(r"^ *Columns? \d+(?: (?:through|and|to) \d+)?:? *$", re.MULTILINE)
_GROUP = r"[\[({] *(\d+(?:(?: *, *| +)\d+)*) *[\])}]"
_GROUP_OR_BRACKET = re.compile(_GROUP + r"|[\[\]{}]")
_CROWDED = re.compile(r'[\]}][ \t,;|"]*[-\d\[{]|\d[ \t,;|"]+[\[{]')
_ROW_IN_PARENTHESES = re.compile(
    r"^[ \t]*\((\d+(?:, ?\d+)+)\)(?:,|([ \t]+(?:1|1\.0*|True)))?[ \t]*$", re.MULTILINE
)
"""A tuple, or an entry of a sparse matrix as SciPy and MATLAB print it."""


def numbered_lines(text: str) -> list[tuple[int, str]]:
    """Numbered lines; for a literal such as `H = [1 0; 0 1];` or a printed array, its rows."""
    text = with_bracketed_cells(_side_by_side(text))
    literal = _LITERAL_START.search(text) if "[" in text else None
    if literal is None or re.search(r"^\W*\d", text[: literal.start()], re.MULTILINE):
        return list(enumerate(text.split("\n"), 1))
    line = text.count("\n", 0, literal.end()) + 1
    body, closed, rest = text[literal.end() :].rpartition("]")
    if not closed or body.count("[") != body.count("]"):
        raise Unreadable("the bracket that opens here is never closed", line)
    if "[" not in body and not re.match(r"[ \t,]*\n[^\n]*\d", rest):
        body = re.sub(r"\.\.\.[ \t]*\n", " \v", body)  # MATLAB's continuation; \v keeps the line count
        row_pattern = r"[^;\n]+"
    elif body.lstrip().startswith("["):
        if "..." in body:
            raise Unreadable("this printed array is cut short by '...'; write it with numpy.savetxt", line)
        row_pattern = r"(?<=\[)[^\[\]]*"
    else:  # each row in brackets of its own
        body, row_pattern = f"[{body}]", r"(?<=\[)[^\[\]]*"
    rows, position = [], 0
    for row in re.finditer(row_pattern, body):
        line += body.count("\n", position, row.start()) + body.count("\v", position, row.start())
        position = row.start()
        rows.append((line, row.group().replace(",", " ")))
    return rows


def _side_by_side(text: str) -> str:
    """MATLAB and Octave print a wide matrix in parts, each under a line like `Columns 1 through 13`."""
    if "Column" not in text or "[[" in text or len(parts := _COLUMNS.split(text)) == 1:
        return text
    blocks = [[line for line in part.split("\n") if line.strip()] for part in parts[1:]]
    if len(set(map(len, blocks))) > 1:
        if not any(blocks[:-1]):  # such lines stand only above the table, as its titles
            return text
        raise Unreadable("the blocks of columns that start here differ in height", parts[0].count("\n") + 1)
    return parts[0] + "\n\n" + "\n".join(map(" ".join, zip(*blocks, strict=True)))


def with_bracketed_cells(text: str, eager: bool = False) -> str:
    """Cells of several shifts, such as `(0, 3)`, or `[0, 3]` within a row, spelt as `0+3`.

    Unless `eager`, a single line of brackets holds rows, and so do brackets round nothing but 0 and 1.
    """
    if not any(bracket in text for bracket in "[({"):
        return text
    text = re.sub(r"\[ *\]", "-1", text) if eager else text
    opened, count = _ROW_IN_PARENTHESES.subn(lambda row: row[1].replace(",", " ") + (row[2] or ""), text)
    text = opened if count > 1 else text  # one such line is a title, as in (96, 48)
    groups = re.findall(_GROUP, text)
    if not eager and not any(
        re.search(r"[ ,]", group) and re.search(r"[2-9]|\d\d", group) for group in groups
    ):
        return text
    crowded = [line for line in text.split("\n") if _CROWDED.search(line)]
    depth = 0

    def spelt(found: re.Match[str]) -> str:
        nonlocal depth
        if found[1] is None:  # MATLAB's braces hold rows of cells, as two levels of brackets do
            depth += {"[": 1, "{": 2, "]": -1, "}": -2}[found[0]]
            return found[0].translate(str.maketrans("{}", "[]"))
        if found[0][0] == "(" or depth > 1 or (depth == 0 and len(crowded) > (not eager)):
            return "+".join(re.findall(r"\d+", found[1]))
        return found[0]

    return _GROUP_OR_BRACKET.sub(spelt, text)
