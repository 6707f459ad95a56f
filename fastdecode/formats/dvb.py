"""The address tables of DVB-S2 (ETSI EN 302 307, annexes B and C), and of the standards that follow it.

Line `i` serves 360 message bits: bit `360 i + j` is in the checks `(address + j q) mod (n - k)`,
where `q = (n - k) / 360`. Parity bit `r` is in the checks `r` and `r + 1`.
"""

import numpy as np

from fastdecode.formats.matrix import Matrix, Unreadable, check_size, from_entries
from fastdecode.formats.rows import Rows

_GROUP = 360
_LENGTHS = (16200, 32400, 64800)
_LINES = (9, 15, 18, 20, 27, 30, 33, 35, 37, 40, 45, 60, 72, 90, 108, 120, 135, 144, 150, 160, 162)
"""Those of DVB-S2's own tables, short and normal."""
_ASK_FOR_LENGTH = "format='dvb' and n={0} (--code-format dvb --n {0})"


def standard_length(rows: Rows, group: int = _GROUP) -> int | None:
    """The standard's frame length whose checks the addresses span, leaving none without a message bit."""
    k, addresses = group * len(rows), rows.values
    for n in _LENGTHS:
        q, rest = divmod(n - k, group)
        spanned = not rest and addresses.min() >= 0 and 0.9 * (n - k) < addresses.max() < n - k
        if spanned and len(np.unique(addresses % q)) == q:
            return n
    return None


def read(rows: Rows, lift: int | None, n: int | None) -> Matrix:
    """`lift` replaces the 360."""
    group = lift or _GROUP
    k, stated, n = group * len(rows), n, n or standard_length(rows, group)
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
