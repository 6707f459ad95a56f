"""The tables of 5G (3GPP TS 38.212, section 5.3.2) and of DVB-S2 (ETSI EN 302 307, annexes B and C)."""

import re
from collections.abc import Iterator

import numpy as np

from fastdecode.formats import shifts
from fastdecode.formats.matrix import Matrix, Unreadable, check_size, from_entries
from fastdecode.formats.rows import Rows
from fastdecode.formats.text import is_title, number_in, without_comments

_SETS = (2, 3, 5, 7, 9, 11, 13, 15)
"""The lifting sizes of a set are this number times a power of 2."""
_LARGEST_LIFT = 384
_PUNCTURED_BLOCKS = 2
_SET_NUMBERS = list(range(len(_SETS)))
_WIDTH = 2 + len(_SETS)

_GROUP = 360
_LENGTHS = (16200, 32400, 64800)
_LINES = (9, 15, 18, 20, 27, 30, 33, 35, 37, 40, 45, 60, 72, 90, 108, 120, 135, 144, 150, 160, 162)
"""Those of DVB-S2's own tables, short and normal."""
_ASK_FOR_LENGTH = "format='dvb' and n={0} (--code-format dvb --n {0})"


def is_5g(text: str) -> bool:
    """By its heading, or else by a whole table that is too long to be one of shifts."""
    first = next(_lines(text[:5000]), (0, []))[1]
    if re.search(r"(?is)column\W*index.*set\W*index", text[:2000]) and 0 < len(first) <= _WIDTH:
        return True
    try:
        table = _table(text) if first == _SET_NUMBERS or first[:2] == [0, 0] else []
    except Unreadable:
        return False
    return len(table) > _WIDTH and table[-1][0] > 0


def read_5g(text: str, lift: int | None) -> Matrix:
    """Each line has a row (blank while it stays the same), a column, and a shift for each set of sizes."""
    table = np.array(_table(text))
    rule = f"2, 3, 5, 7, 9, 11, 13 or 15 times a power of 2, up to {_LARGEST_LIFT}"
    if lift is None:
        raise Unreadable(f"this is a 5G base graph; give its lifting size as lift=Z (--lift Z): {rule}")
    odd_part = lift // (lift & -lift)
    if not 2 <= lift <= _LARGEST_LIFT or odd_part > max(_SETS):
        raise Unreadable(f"this is a 5G base graph, so lift must be {rule}, got {lift}")
    rows, columns, chosen = table[:, 0], table[:, 1], table[:, 2 + _SETS.index(max(odd_part, 2))]
    H = shifts.circulants(rows, columns, chosen % lift, lift, (int(rows[-1]) + 1, int(columns.max()) + 1))
    return Matrix(H, np.arange(_PUNCTURED_BLOCKS * lift))


def _lines(text: str) -> Iterator[tuple[int, list[float | str]]]:
    """The numbers and stray words of each line, without titles. A table may repeat those on each page."""
    for line, content in enumerate(without_comments(text).split("\n"), 1):
        words = re.findall(r"[^\s,;|\"']+", content)
        if not is_title(words) and not (len(words) > 2 and set("".join(words)) <= set("-:")):
            yield line, [word if (number := number_in(word)) is None else number for word in words]


def _table(text: str) -> list[list[int]]:
    table: list[list[int]] = []
    for line, words in _lines(text):
        if words == _SET_NUMBERS:
            continue
        if len(words) not in (_WIDTH - 1, _WIDTH):
            raise Unreadable(f"expected a row, a column and 8 shifts, got {len(words)} numbers", line)
        if wrong := [
            word for word in words if isinstance(word, str) or not (0 <= word < 2**31 and word % 1 == 0)
        ]:
            raise Unreadable(f"expected a whole number of at least 0, got {str(wrong[0])[:20]!r}", line)
        last_row, last_column = table[-1][:2] if table else (-1, -1)
        numbers = ([last_row] + [int(word) for word in words])[-_WIDTH:]
        row, column = numbers[:2]
        if row != last_row + 1 and not (table and row == last_row and column > last_column):
            cause = f"row {max(row, 0)}, column {column} is out of order; both count up from 0"
            raise Unreadable(cause, line)
        table.append(numbers)
    if not table:
        raise Unreadable("it holds no numbers")
    return table


def dvb_length(rows: Rows, group: int = _GROUP) -> int | None:
    """The standard's frame length whose checks the addresses span, leaving none without a message bit."""
    k, addresses = group * len(rows), rows.values
    for n in _LENGTHS:
        q, rest = divmod(n - k, group)
        spanned = not rest and addresses.min() >= 0 and 0.9 * (n - k) < addresses.max() < n - k
        if spanned and len(np.unique(addresses % q)) == q:
            return n
    return None


def read_dvb(rows: Rows, lift: int | None, n: int | None) -> Matrix:
    """Line `i` serves 360 message bits, or `lift`, and parity bit `r` is in the checks `r` and `r + 1`.

    Bit `360 i + j` is in the checks `(address + j q) mod (n - k)`, where `q = (n - k) / 360`.
    """
    group = lift or _GROUP
    k, stated, n = group * len(rows), n, n or dvb_length(rows, group)
    if n is None:
        raise Unreadable(
            f"{len(rows)} lines with addresses up to {rows.values.max()} fit none of DVB's frame lengths, "
            f"{_LENGTHS}; if the table is whole, pass {_ASK_FOR_LENGTH.format('N')}"
        )
    if n <= k or n % group:
        raise Unreadable(f"n must be a multiple of {group} above k = {k}, got {n}")
    height, lines = n - k, rows.line_of_each_value()
    check_size(height, n, group * len(rows.values) + 2 * height - 1)
    from_entries(rows.values, rows.row_of_each_value(), (height, len(rows)), lines)  # finds a wrong address
    within, parity = np.arange(group), np.arange(height)
    checks = (rows.values[:, None] + within * (height // group)) % height
    bits = rows.row_of_each_value()[:, None] * group + within
    checks = np.concatenate([checks.ravel(), parity, parity[1:]])
    H = from_entries(checks, np.concatenate([bits.ravel(), k + parity, k + parity[:-1]]), (height, n))
    if stated or not _seems_cut_short(rows, height, group):
        return Matrix(H)
    found = f"its {len(rows)} lines give {height} checks, but its addresses end at {rows.values.max()}"
    return Matrix(H, doubt=f"{found}, so lines may be missing; if none is, pass {_ASK_FOR_LENGTH.format(n)}")


def _seems_cut_short(rows: Rows, height: int, group: int) -> bool:
    """Each missing line adds a group of checks beyond the last address, and unsettles their even degrees."""
    reach, degrees = (rows.values.max() + 1) / height, np.bincount(rows.values % (height // group))
    usual = len(rows) in _LINES or degrees.var() < degrees.mean() / 2  # by chance the two would be equal
    return bool(rows.values.max() < height - group and (not usual or reach ** len(rows.values) < 1e-3))
