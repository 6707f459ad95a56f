"""A layout with all that is needed to decode in it."""

from typing import Any, NamedTuple

import numpy as np

from fastdecode_native.arrays import Counts
from fastdecode_native.propagation.graph import Graph
from fastdecode_native.propagation.layouts.layout import Layout
from fastdecode_native.propagation.whole import Orders
from fastdecode_native.propagation.workspace import Sizes
from fastdecode_native.vector import has_feature

NATURAL = Orders(np.empty(0, np.uint32), np.empty(0, np.uint32))


class Plan(NamedTuple):
    layout: Layout
    sizes: Sizes
    orders: Orders


class Extent(NamedTuple):
    """The most rows, columns and edges that a workspace holds at a time, in a layout's units."""

    rows: int
    columns: int
    edges: int


def widens(vectors: int) -> bool:
    """Whether so many vectors become half as many wide ones. That may waste up to a tenth of the lanes.

    It pays on processors that run AVX-512 at their full clock rate: those that also have VBMI2.
    """
    return has_feature("avx512vbmi2") and (vectors % 2 == 0 or vectors > 10)


def graph_of(row_start: Any, columns: Any, offsets: Counts) -> Graph:
    """A run ends wherever a row differs in degree from the one before, or shares a column with it."""
    degrees = np.diff(row_start)
    cuts = np.diff(degrees, prepend=-1, append=-1) != 0
    rows = np.arange(len(degrees)).repeat(degrees)
    ones = rows * (int(columns.max(initial=0)) + 1) + columns
    above = ones - (int(columns.max(initial=0)) + 1)
    ones = np.sort(ones)
    cuts[rows[ones[ones.searchsorted(above)] == above]] = True
    ends = np.flatnonzero(cuts)
    return checked_graph(row_start, ends[1:].repeat(np.diff(ends)), offsets)


def checked_graph(row_start: Any, run_stop: Any, offsets: Counts) -> Graph:
    if max(len(offsets), offsets.max(initial=0)) >= 2**32 - 2**16:
        raise ValueError(
            f"code must be smaller for message passing, got {len(offsets)} ones to update in turn"
        )
    return Graph(row_start.astype(np.uint32), run_stop.astype(np.uint32), offsets.astype(np.uint32))


def odd_lines(elements: int, dtype: Any) -> int:
    """Rounded up to an odd number of cache lines, so that columns so far apart use every set of the cache."""
    line = 64 // np.dtype(dtype).itemsize
    return (-(-elements // line) | 1) * line


def first_and_last_rows(H: Any) -> tuple[Counts, Counts]:
    """Of each column. For an empty one, both lie far beyond the end."""
    by_column = H.tocsc().sorted_indices()
    used = np.flatnonzero(np.diff(by_column.indptr))
    first, last = np.full((2, H.shape[1]), 2**40)
    first[used], last[used] = (
        by_column.indices[by_column.indptr[used]],
        by_column.indices[by_column.indptr[used + 1] - 1],
    )
    return first, last
