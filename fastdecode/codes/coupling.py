"""Ways to lay matrices out as a band. Each gives the components of the chain stacked, H0 on top."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp

from fastdecode.codes.circulants import find_circulants
from fastdecode.codes.matrix import above_staircase, check_size, ones_at


def staircase_cut(H: Any, keep_circulants: bool = False) -> sp.csr_matrix:
    """The part above the staircase moves one period down.

    To keep circulants, the staircase runs between their blocks, unless that would couple nothing.
    """
    base, found = H.tocoo(), keep_circulants and find_circulants(H, H.shape)
    for size in (found.size, 1) if found else (1,):
        upper = above_staircase(base.row // size, base.col // size, (H.shape[0] // size, H.shape[1] // size))
        if upper.any():
            break
    return ones_at(base.row + H.shape[0] * upper, base.col, (2 * H.shape[0], H.shape[1]))


def joined_steps(steps: Sequence[Sequence[Any]]) -> sp.csr_matrix:
    """One period for all the steps, of which step `t` has `steps[t][d]` in block column `t - d`.

    The parts are sparse matrices of one shape. Their entries are kept, so they may also count edges.
    """
    count, (height, width) = len(steps), steps[0][0].shape
    parts = [(t, *divmod(t - d, count), part) for t, step in enumerate(steps) for d, part in enumerate(step)]
    shape = (1 - min(period for _, period, _, _ in parts)) * count * height, count * width
    check_size("steps", count, shape, sum(part.nnz for *_, part in parts))
    entries = []
    for t, period, place, part in parts:
        ones = part.tocoo()
        entries.append((ones.data, ones.row + (t - period * count) * height, ones.col + place * width))
    values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
    return sp.csr_matrix((values, (rows, columns)), shape)
