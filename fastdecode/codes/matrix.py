"""Turning a caller's matrix into a checked copy of our own."""

import itertools
from collections.abc import Sequence, Set, Sized
from typing import Any

import numpy as np
import scipy.sparse as sp

from fastdecode import checks
from fastdecode_native.arrays import Counts, Flags

MOST_BITS = 2**26
"""The most columns, and the most rows, of a matrix."""
MOST_ONES = 2**28
MOST_MEMORY = 2**14


def binary_matrix(name: str, value: Any) -> sp.csr_matrix:
    """A dense or sparse matrix of zeros and ones as a new CSR matrix: uint8, sorted, with no stored zeros."""
    source: Any = value if sp.issparse(value) else checks.real_array(name, value)
    if source.ndim != 2 or not all(1 <= size <= MOST_BITS for size in source.shape):
        raise ValueError(
            f"{name} must be a matrix with 1 to {MOST_BITS} rows and columns, got shape {source.shape}"
        )
    where: tuple[Any, ...]
    if sp.issparse(source):
        entries = source.tocoo()
        data, where = checks.real_array(name, entries.data), (entries.row, entries.col)
    else:
        where = np.nonzero(source)
        data = source[where]
    # Repeated entries add up, in a type in which they cannot wrap round to 0 or 1.
    matrix = sp.csr_matrix((data.astype(np.float64), where), source.shape)
    matrix.eliminate_zeros()
    wrong = np.flatnonzero(matrix.data != 1)
    if len(wrong):
        row = np.searchsorted(matrix.indptr, wrong[0], "right") - 1
        raise ValueError(
            f"{name} must hold only 0 and 1, got {matrix.data[wrong[0]]:g} "
            f"at row {row}, column {matrix.indices[wrong[0]]}"
        )
    return matrix.astype(np.uint8)


def listed(name: str, value: Any) -> list[Any]:
    """The matrices of a chain, in a list of our own."""
    if sp.issparse(value) or not np.iterable(value):
        raise ValueError(f"{name} must be a list of matrices, got {type(value).__name__}")
    parts = list(itertools.islice(value, MOST_MEMORY + 2))
    if not 1 <= len(parts) <= MOST_MEMORY + 1:
        count = len(value) if isinstance(value, Sized) else "more" if parts else 0
        raise ValueError(f"{name} must list 1 to {MOST_MEMORY + 1} matrices, got {count}")
    return parts


def same_shape(name: str, parts: Sequence[Any]) -> None:
    for d, part in enumerate(parts):
        if part.shape != parts[0].shape:
            raise ValueError(
                f"{name}[{d}] must have the shape of {name}[0], {parts[0].shape}, got {part.shape}"
            )


def binary_matrices(name: str, value: Any) -> list[Any]:
    """Components of one shape, each as `binary_matrix` gives it."""
    given = listed(name, value)
    first = binary_matrix(f"{name}[0]", given[0])
    ones = sum(part.nnz for part in given if sp.issparse(part))
    check_size(name, len(given), (len(given) * first.shape[0], first.shape[1]), ones)
    parts = [first, *(binary_matrix(f"{name}[{d}]", part) for d, part in enumerate(given) if d)]
    same_shape(name, parts)
    return parts


def ones_at(rows: Any, columns: Any, shape: tuple[int, int]) -> sp.csr_matrix:
    """The binary matrix with ones at the given places; a place given twice cancels."""
    matrix = sp.csr_matrix((np.ones(np.size(rows), np.uint8), (np.ravel(rows), np.ravel(columns))), shape)
    matrix.data &= 1
    matrix.eliminate_zeros()
    return matrix


def above_staircase(rows: Any, columns: Any, shape: tuple[int, int]) -> Flags:
    """Whether each of these places lies to the right of the diagonal that runs from corner to corner."""
    return columns.astype(np.int64) * shape[0] >= shape[1] * (rows.astype(np.int64) + 1)


def column_set(name: str, value: Any, columns: int) -> Counts:
    """Column numbers, given in any order and as any collection, as a sorted array without repeats."""
    if (
        isinstance(value, range)
        and value
        and not 0 <= min(value[0], value[-1]) <= max(value[0], value[-1]) < columns
    ):
        raise ValueError(f"{name} must hold integers from 0 to {columns - 1}, got {value}")
    return np.unique(checks.integers(name, list(value) if isinstance(value, Set) else value, 0, columns - 1))


def sent_columns(columns: int, *unsent: Counts) -> Counts:
    """The columns that are neither punctured nor shortened. There must be one."""
    sent = np.delete(np.arange(columns), np.concatenate(unsent))
    if not len(sent):
        names = "punctured and shortened" if any(map(len, unsent[1:])) else "punctured"
        raise ValueError(f"{names} must leave at least one bit to send, got all {columns} columns")
    return sent


def check_size(name: str, value: int, shape: tuple[int, int], ones: int, hint: str = "") -> None:
    """Refuse an argument that asks for a matrix beyond the limits, before it is built."""
    if max(shape) > MOST_BITS or ones > MOST_ONES:
        raise ValueError(
            f"{name} must give a matrix of at most {MOST_BITS} rows and columns and {MOST_ONES} ones, "
            f"got {value}, which gives {shape[0]} x {shape[1]} with {ones} ones{hint and '; '}{hint}"
        )
