"""The window geometry of a code."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from fastdecode.codes.code import Code
from fastdecode.codes.convolutional import ConvolutionalCode
from fastdecode_native.arrays import Counts
from fastdecode_native.band import ENDLESS, Band


def band_of(code: Code | ConvolutionalCode) -> Band:
    """One period of the code's matrix, or all of it where it has none.

    A periodic code slides along the staircase of the paper, `columns / rows` bits a row, or faster
    where its rows reach further. Any other matrix slides as far as its rows reach.
    """
    if isinstance(code, ConvolutionalCode):
        staircase = -(-code.columns * np.arange(1, code.rows + 1) // code.rows)
        by_row = sp.hstack(code.components[::-1])
        band = _band(by_row, sp.vstack(code.components), code.memory * code.columns, staircase)
        return band._replace(periodic=True)
    if code.chain is not None and code.boundary != "tail-biting":
        band = band_of(code.chain)
    else:
        band = _band(code.H, code.H, 0, np.zeros(code.H.shape[0], np.int64))
    return band._replace(height=int(code.H.shape[0]), width=int(code.n))


def ended(band: Band, received: int, terminated: bool) -> Band:
    """An endless band cut after `received` bits.

    A terminated one keeps every row of those bits; any other keeps the rows that lie within them.
    """
    if terminated:
        memory = int(band.column_rows.max(initial=0)) // band.rows
        height = (received // band.columns + memory) * band.rows
    else:
        height = rows_within(band, received)
    return band._replace(height=height, width=received)


def rows_within(band: Band, received: int) -> int:
    """The number of leading rows of an endless band that can enter a window once so many bits have come."""
    periods, rest = divmod(received, band.columns)
    return periods * band.rows + int(band.reach.searchsorted(rest, "right"))


def band_height(band: Band) -> int:
    """The most rows that a window needs to see every check of a bit that is about to leave it."""
    used = np.flatnonzero(np.diff(band.column_start))
    last_rows = band.column_rows[band.column_start[used + 1] - 1]
    return int((last_rows - np.searchsorted(band.reach, used, "right")).max(initial=0)) + 1


def default_window(band: Band) -> int:
    """The paper's large window, 3m/2 + 1 rows, where m is the band's height in whole periods."""
    height = band_height(band)
    if band.periodic:
        height = -(-height // band.rows) * band.rows
    return 3 * height // 2 + 1


def frontiers(band: Band, rows: Counts) -> Counts:
    """The kernels' `frontier` for an array of rows: the bits that are final once those before have left."""
    periods, last = np.divmod(rows - 1, band.rows)
    inside = np.minimum(periods * band.columns + band.reach[last], band.width)
    return np.where(rows <= 0, 0, np.where(rows >= band.height, band.width, inside))


def widest_window(band: Band, rows: int) -> int:
    """The most bits that a window of so many rows decides, wherever it stands."""
    tops = np.arange(min(band.rows, band.height))
    return int((frontiers(band, tops + min(rows, band.height)) - frontiers(band, tops)).max(initial=0))


def longest_look_back(band: Band) -> int:
    """The most positions by which a row in a window reaches back before the window's first bit."""
    used = np.flatnonzero(np.diff(band.row_start))
    lefts = np.append(0, band.reach)[used]
    return int((lefts - band.row_columns[band.row_start[used]]).max(initial=0))


def _band(by_row: Any, by_column: Any, past: int, staircase: Counts) -> Band:
    by_row, by_column = by_row.tocsr().sorted_indices(), by_column.tocsc().sorted_indices()
    row_start, row_columns = by_row.indptr.astype(np.int64), by_row.indices.astype(np.int64) - past
    used = np.flatnonzero(np.diff(row_start))
    reach = staircase.astype(np.int64)
    reach[used] = np.maximum(reach[used], row_columns[row_start[used + 1] - 1] + 1)
    return Band(
        int(by_row.shape[0]),
        int(by_column.shape[1]),
        ENDLESS,
        ENDLESS,
        row_start,
        row_columns,
        by_column.indptr.astype(np.int64),
        by_column.indices.astype(np.int64),
        np.maximum.accumulate(reach),
    )
