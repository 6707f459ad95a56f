"""Text with several matrices, such as H and G: under their names or titles, or just one after the other."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from fastdecode.formats.arrays import choose
from fastdecode.formats.matrix import Options, Unreadable
from fastdecode.formats.rows import Rows
from fastdecode.formats.text import COMMENT, read_rows

ALL = "all"
"""The `variable` that reads every line as a row of one matrix."""

_ASSIGNMENT = re.compile(
    r"(?:^|(?<=;))[ \t]*(?:([A-Za-z][\w.]{0,62})([(\[][^=\n]{0,80})?|\[[A-Za-z~][\w, ~]{0,80}\])[ \t]*=",
    re.MULTILINE,
)
_PRINTED_ARRAY = re.compile(r"^(?:array\()?\[\[", re.MULTILINE)
_WORDY_LINE = re.compile(r'^[ \t"]*[#%/A-Za-z].{0,200}$', re.MULTILINE)
_TITLE = re.compile(r"(?i:\bmatrix\b|\bgenerator\b)|^\W*[GH]\W*$|^\W*\w+ ?=\W*$")
_PART = re.compile(r"\b(?:sub|block|layer|rows?\b|columns?\b|part\b|end\b|continued)", re.IGNORECASE)
_NUMBERS = re.compile(r'^[ \t\[",;]*(?:-?\d|(?i:true|false)).*', re.MULTILINE)


class _Heading(NamedTuple):
    start: int
    name: str | None
    kind: str
    """An "assignment" of a matrix, another "statement", a "title", or a title in a "comment"."""


def chosen_rows(text: str, options: Options, digits_are_bits: bool) -> Rows:
    """The rows of the matrix that `variable` names, or of the only one, or of the one that is called H."""
    if options.variable == ALL:
        return read_rows(text, digits_are_bits)
    sections = _sections(text)
    if len(sections) > 1 or any(heading.kind == "assignment" for heading, _, _ in sections.values()):
        found = {
            name: (_rows_or_error(part, line, digits_are_bits), heading.kind)
            for name, (heading, line, part) in sections.items()
        }
        in_comments = any(kind == "comment" for _, kind in found.values())
        if not in_comments or _are_tables([rows for rows, _ in found.values()]):
            return _pick(found, options.variable)
    rows = read_rows(text, digits_are_bits)
    if split := _start_of_dual(rows):
        return _pick({"1": (rows.first(split), "title"), "2": (rows.after(split), "title")}, options.variable)
    options.refuse("text", "variable")
    return rows


def _pick(found: dict[str, tuple[Rows | Unreadable, str]], variable: str | None) -> Rows:
    # A heading may stand within a table by mistake, so nothing is passed over unless every part has a name.
    named = not any(map(str.isdigit, found))
    shapes = {
        name: (len(rows), len(rows[0]))
        if named and isinstance(rows, Rows) and kind == "assignment"
        else (2, 2)
        for name, (rows, kind) in found.items()
    }
    try:
        rows = found[choose(shapes, variable, "H" if named else "")][0]
    except Unreadable as error:
        raise Unreadable(f"{error}, or read them as one with the name {ALL!r}") from None
    if isinstance(rows, Unreadable):
        raise rows
    return rows


def _rows_or_error(part: str, line: int, digits_are_bits: bool) -> Rows | Unreadable:
    try:
        rows = read_rows(part, digits_are_bits)
    except Unreadable as error:
        return Unreadable(str(error), line + (error.line or 1) - 1)
    return replace(rows, lines=[line + number - 1 for number in rows.lines])


def _sections(text: str) -> dict[str, tuple[_Heading, int, str]]:
    """For each part that holds numbers: its heading, its first line's number, and its text."""
    code = COMMENT.sub(lambda comment: " " * len(comment[0]), text)
    headings = [_Heading(0, None, "title"), *_outside_brackets(_headings(text, code), code)]
    spans: list[tuple[_Heading, int]] = []
    for heading, following in itertools.pairwise([*headings, _Heading(len(text), None, "title")]):
        has_numbers = _has_numbers(code, heading.start, following.start)
        if heading.kind == "statement" and has_numbers and spans:  # a stray line must not cut a table short
            spans[-1] = spans[-1][0], following.start
        elif has_numbers or (heading.kind == "assignment" and "[" in code[heading.start : following.start]):
            spans.append((heading, following.start))
    sections: dict[str, tuple[_Heading, int, str]] = {}
    names = [heading.name for heading, _ in spans]
    unique, line, counted = len(set(names) - {None}) == len(names) - names.count(None), 1, 0
    for number, (heading, end) in enumerate(spans, 1):
        line, counted = line + text.count("\n", counted, heading.start), heading.start
        name = heading.name if heading.name and unique and heading.kind != "statement" else str(number)
        sections[name] = heading, line, code[heading.start : end]
    return sections


def _has_numbers(code: str, start: int, end: int) -> bool:
    """A title may start with a digit too, as `802.11n, rate 1/2` does."""
    lines = (found[0] for found in _NUMBERS.finditer(code, start, end))
    return any(not re.search(r"[A-Za-z]{2}", re.sub(r"(?i)true|false|\].*", "", line)) for line in lines)


def _outside_brackets(headings: Iterator[_Heading], code: str) -> Iterator[_Heading]:
    depth = counted = 0
    for heading in sorted(headings, key=lambda heading: heading.start):
        depth += code.count("[", counted, heading.start) - code.count("]", counted, heading.start)
        counted = heading.start
        if depth <= 0:
            yield heading


def _headings(text: str, code: str) -> Iterator[_Heading]:
    assigned: set[str | None] = set()
    for found in _ASSIGNMENT.finditer(code) if "=" in code else ():
        name, index = found.groups()
        if index and name in assigned:
            line = code.count("\n", 0, found.start()) + 1
            raise Unreadable(
                f"this line changes {name}, and scripts are not run; save the final matrix", line
            )
        value = code[found.end() : found.end() + 80].partition("\n")[0].partition(";")[0]
        is_matrix = name not in (None, "sep") and (not value.strip() or re.match(r"[\s\w.(]*[\[{]", value))
        assigned |= {name} if is_matrix else set()
        yield _Heading(found.start(), name, "assignment" if is_matrix else "statement")
    for found in itertools.islice(_PRINTED_ARRAY.finditer(code), 1, None):
        if code[max(0, found.start() - 80) : found.start()].rstrip().endswith(("]]", ")")):
            yield _Heading(found.start(), None, "title")
    for found in _WORDY_LINE.finditer(text):
        title, in_comment = found[0], not code[found.start() : found.end()].strip(' \t",;')
        if _TITLE.search(title) and not _PART.search(title) and (in_comment or "=" not in title):
            generator, checks = (
                re.search(r"(?i:generator)|\bG\b", title),
                re.search(r"(?i:parity)|\bH\b", title),
            )
            name = None if bool(generator) == bool(checks) else "G" if generator else "H"
            yield _Heading(found.start(), name, "comment" if in_comment else "title")


def _are_tables(found: list[Rows | Unreadable]) -> bool:
    """Comments also stand between the parts of one alist, or between a table and its header."""
    tables = [rows for rows in found if isinstance(rows, Rows) and np.ptp(np.diff(rows.starts)) == 0]
    if len(tables) < len(found) or any(len(rows[0]) < 3 for rows in tables):
        return False
    return all(len(rows) > 1 for rows in tables) or all(map(_are_bits, tables))


def _are_bits(rows: Rows) -> bool:
    return bool(rows.values.min() >= 0 and rows.values.max() <= 1)


def _start_of_dual(rows: Rows) -> int | None:
    """The row after a gap, if the rows on its two sides are orthogonal, and as many as H and G have."""
    gaps, width = np.diff(rows.lines), len(rows[0])
    if len(rows) < max(width, 3) or len(rows.values) != len(rows) * width or not _are_bits(rows):
        return None
    (widest,) = np.nonzero(gaps == gaps.max())
    if len(widest) != 1:
        return None
    split, table = int(widest[0]) + 1, rows.values.reshape(-1, width)
    # Random sums of the rows on one side stand for all of them; a miss has the odds 2^-64.
    sums = np.random.default_rng(0).integers(0, 2, (64, split)) @ sp.csr_matrix(table[:split]) % 2
    return None if (sp.csr_matrix(table[split:]) @ sums.T % 2).any() else split
