"""The fixed-point check update that min-sum and min* share.

A check sends only two sizes: to its weakest input the box-plus of the others, and to the others the box-plus
of all (Jones, Valles, Smith and Villasenor). The rules differ in how they find the first. A size at the cap
counts as certain and passes undiminished, as erasure decoding needs.
"""

from typing import Any, TypeAlias

from fastdecode_native.jit import inline
from fastdecode_native.propagation.lanes import (
    Offsets,
    Values,
    int64,
    lanes_of,
    method,
    signs,
    tail,
    unsigned,
)
from fastdecode_native.propagation.rules import send, signed
from fastdecode_native.propagation.state import Planes
from fastdecode_native.vector import (
    Vector,
    greater,
    lesser,
    load,
    magnitude,
    splat,
    store,
    subtract_saturated,
    where,
)

NONE = 65535
"""The size of no input, or of a certain one. A byte keeps its last 8 bits."""

Seen: TypeAlias = tuple[Vector, Vector, Vector]
"""Of a check's inputs so far: the least size, the rule's summary of the other sizes, and the sign."""
Replies: TypeAlias = tuple[Vector, Vector, Vector]
"""The least size, the message to the bit that has it, and that to the others, for a positive input."""

_join, _sizes = method("join", True), method("sizes", True)


@inline
def box_plus(a: Vector, b: Vector, knee: int) -> Vector:
    """The size of the LLR of the sum of two bits.

    It is the lesser size, less a line in their distance that has the slope -1/4 and reaches zero at `knee`.
    That line stands for log(1 + exp(-x)), and the same line in their sum is added back.
    """
    least = lesser(a, b)
    return least - (lesser(subtract_saturated(knee, greater(a, b) - least), least + least) >> 2)


@inline
def _take(rule: Any, constants: Any, seen: Seen, incoming: Vector, held: Values) -> Seen:
    low, others, sign = seen
    size = unsigned(magnitude(incoming))
    store(held, 0, incoming)
    store(held, lanes_of(held), signs(size))
    return lesser(low, size), _join(rule, constants, others, greater(low, size)), sign ^ incoming


@inline
def _replies(rule: Any, constants: Any, seen: Seen, check: Vector) -> Replies:
    low, others, sign = seen
    cap = unsigned(magnitude(check))
    to_weakest, usual = _sizes(rule, constants, low, others, cap)
    return low, signed(signs(lesser(to_weakest, cap)), sign), signed(signs(lesser(usual, cap)), sign)


@inline
def _reply(replies: Replies, held: Values) -> tuple[Vector, Vector]:
    """A held input, and the message for its bit."""
    low, to_weakest, usual = replies
    incoming, size = load(held, 0), unsigned(load(held, lanes_of(held)))
    return incoming, signed(where(size == low, to_weakest, usual), incoming)


@inline
def _exchange(row_state: Any, seen: Seen, first: int, stop: int) -> Seen:
    """On some edges, give a check's replies and take the inputs of the next."""
    rule, constants, planes, replies, messages, offsets, degree, held = row_state
    lanes = lanes_of(held)
    next_messages, next_offsets = tail(messages, degree * lanes), tail(offsets, degree)
    for k in range(first, stop):
        earlier, reply = _reply(replies, tail(held, 2 * k * lanes))
        incoming = subtract_saturated(load(planes.belief, next_offsets[k]), load(next_messages, k * lanes))
        seen = _take(rule, constants, seen, incoming, tail(held, 2 * k * lanes))
        send(rule, planes, offsets[k], earlier, reply, tail(messages, k * lanes))
    return seen


@inline
def pipeline(
    rule: Any,
    constants: Any,
    planes: Planes,
    offsets: Offsets,
    rows: int,
    degree: int,
    split: int,
    held: Values,
) -> Vector:
    """Each check takes its inputs while the one before gives its replies, which keeps the processor busy.

    `rule.join(constants, others, size)` adds a size that is not the least to the summary of the others, and
    `rule.sizes(constants, least, others, cap)` gives the two sizes to send. The edges before `split` get a
    loop of their own, since LLVM unrolls only short ones in full.
    """
    lanes, belief, messages, check = lanes_of(held), planes.belief, planes.message, load(planes.check, 0)
    none = splat(NONE, unsigned(check))
    seen = none, none, check
    for k in range(degree):
        incoming = subtract_saturated(load(belief, offsets[k]), load(messages, k * lanes))
        seen = _take(rule, constants, seen, incoming, tail(held, 2 * k * lanes))
    conflicts = seen[2]
    for row in range(1, rows):
        replies, check = _replies(rule, constants, seen, check), load(planes.check, row * lanes)
        seen = none, none, check
        row_state = rule, constants, planes, replies, messages, offsets, degree, held
        seen = _exchange(row_state, _exchange(row_state, seen, int64(0), split), split, degree)
        messages, offsets = tail(messages, degree * lanes), tail(offsets, degree)
        conflicts |= seen[2]
    replies = _replies(rule, constants, seen, check)
    for k in range(degree):
        earlier, reply = _reply(replies, tail(held, 2 * k * lanes))
        send(rule, planes, offsets[k], earlier, reply, tail(messages, k * lanes))
    return conflicts
