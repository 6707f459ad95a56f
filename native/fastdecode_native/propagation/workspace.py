"""The memory that one thread decodes in."""

from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import intrinsic

from fastdecode_native.arrays import Counts, aligned
from fastdecode_native.jit import inline
from fastdecode_native.propagation.generic import Values, tail
from fastdecode_native.propagation.values import certain_value
from fastdecode_native.vector import WIDE, WIDTH, WideArray

FRAME, HEIGHT, AGE, LIMIT, CHECKPOINT, FAILED, FEWEST, GAINS, PASSED = range(9)
"""A row of `Workspace.slots`: the frame, the first row that it lacks, its sweeps and their limit; the age at
which its failed checks are next counted, their number, its lowest so far, and a bit for each count that fell
clearly; and the periods that a window has left behind."""
BUSY, ENDED, FAILING, NEXT, BASE_ROW, BASE_COLUMN, SYNDROMES = range(7)
"""`Workspace.cursor`: the sets of slots that hold a frame, whose sweeps have ended, and that still failed a
check then; the next frame; the row and column at which the arrays start; and whether frames have
syndromes."""
BELIEFS, PENDING, VALUES = range(3)
"""The rows of `Workspace.origins`."""


class Sizes(NamedTuple):
    """The lengths of a workspace's arrays, in elements, as a layout asks for them."""

    bits: int
    checks: int
    edges: int
    staging: int
    syndromes: int
    degree: int
    slots: int
    columns: int = 0
    groups: int = 0
    wide: bool = False


class Workspace(NamedTuple):
    """Several frames at once, each in a slot. The first five arrays are laid out alike."""

    belief: Values
    pending: Values | None
    """Under the flooding schedule, the beliefs of the next sweep."""
    frozen: Any
    """None, or in a window, negative for the bits whose beliefs and messages must not change."""
    values: Values
    spare: Values
    message: Values
    check: Values
    """The cap on messages, negated if the received bits fail the check; 0 where there is no check."""
    staging: Values
    """Each slot's bits in their own order: values on their way in."""
    results: Values
    """Laid out like `staging`: beliefs on their way out."""
    syndromes: Values
    """Each slot's syndrome on its way in, negative for a 1."""
    scratch: Values
    origins: Counts
    """For the circulant layout."""
    groups: Counts
    """For the period layout."""
    slots: Counts
    cursor: Counts
    cap: float
    """The largest message."""
    wide: bool | None
    """True or None, so that it is part of the type: whether `widened` doubles the vectors."""


_PLANES = "belief", "pending", "frozen", "values", "spare", "message", "check", "syndromes", "scratch"


@intrinsic
def widened(typing: Any, work: Any) -> Any:
    """The workspace with the vectors that its layout was built for. Each kernel starts with this."""
    members = dict(zip(work.fields, work.types, strict=True))
    if members["wide"] != types.none:
        members |= {name: WideArray(members[name].dtype) for name in _PLANES if members[name] != types.none}
    result = types.NamedTuple(list(members.values()), Workspace)
    return result(work), lambda context, builder, _, args: args[0]


class Planes(NamedTuple):
    """Views of a workspace, placed so that a graph's offsets and rows index them."""

    belief: Values
    pending: Values | None
    frozen: Values | None
    message: Values
    check: Values


@inline
def planes_at(work: Workspace, bit: int, edge: int, row: int) -> Planes:
    """The views that start at these elements."""
    return Planes(
        tail(work.belief, bit),
        tail(work.pending, bit),
        tail(work.frozen, bit),
        tail(work.message, edge),
        tail(work.check, row),
    )


def lanes_for(dtype: Any, wide: bool = False) -> int:
    return (WIDE if wide else WIDTH) // np.dtype(dtype).itemsize


def new_workspace(
    sizes: Sizes, dtype: Any, cap: float, *, flooding: bool = False, freezing: bool = False
) -> Workspace:
    """Kernels compile apart for each width, and each combination of the two switches."""
    staging = aligned(sizes.staging, dtype)
    staging[:] = certain_value(dtype)
    return Workspace(
        aligned(sizes.bits, dtype),
        aligned(sizes.bits, dtype) if flooding else None,
        aligned(sizes.bits, dtype) if freezing else None,
        aligned(sizes.bits, dtype),
        aligned(max(sizes.bits, sizes.syndromes), dtype),
        aligned(sizes.edges, dtype),
        aligned(sizes.checks, dtype),
        staging,
        aligned(sizes.staging, dtype),
        aligned(sizes.syndromes, dtype),
        aligned(5 * max(sizes.degree, 1) * lanes_for(dtype, sizes.wide), dtype),
        np.zeros((3, sizes.columns), np.int64),
        np.zeros((3, sizes.groups), np.int64),
        np.zeros((sizes.slots, PASSED + 1), np.int64),
        np.zeros(SYNDROMES + 1, np.int64),
        float(cap),
        sizes.wide or None,
    )
