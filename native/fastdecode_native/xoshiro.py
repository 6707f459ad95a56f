"""The generator xoshiro256++ (Blackman and Vigna): a word at a time, or the same words in vectors.

A step is linear over GF(2). So the state after `d` steps is a sum of the next 256 states, those whose
powers occur in x^d modulo the step's characteristic polynomial. That lets each lane of a vector start
further along the one sequence.
"""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from fastdecode_native.arrays import Words
from fastdecode_native.jit import inline
from fastdecode_native.vector import get, load_lanes, put, shuffle, splat, store

State = tuple[Any, Any, Any, Any]
"""Four words, or four vectors of words."""

LANES = 8
STRETCH = 520
"""The words that each lane draws after its jump: enough to repay it, and few enough to stay in the cache.

At 512, the lanes would all write to one set of the cache, which costs a tenth of the noise's speed.
"""
CHUNK = LANES * STRETCH

_DEGREE = 256
_CHARACTERISTIC = 0x1_0003C03C3F3ECB19_04B4EDCF26259F85_0280002BCEFD1A5E_9D116F2BB0F0F001


def _jumps() -> Words:
    """Row `i` has a word of ones for each lane whose start includes the state after `i` steps."""
    starts, power = [], 1
    for steps in range(CHUNK):
        starts += [] if steps % STRETCH else [power]
        power = power << 1 ^ (_CHARACTERISTIC if power >> (_DEGREE - 1) else 0)
    return np.array([[(start >> i & 1) * (2**64 - 1) for start in starts] for i in range(_DEGREE)], np.uint64)


_JUMPS = _jumps()


@inline
def _rotate(word: Any, by: int) -> Any:
    return (word << np.uint64(by)) | (word >> np.uint64(64 - by))


@inline
def draw(state: State) -> tuple[Any, State]:
    """The next word, and the state after it."""
    a, b, c, d = state
    after = a ^ b ^ d, a ^ b ^ c, a ^ c ^ (b << np.uint64(17)), _rotate(b ^ d, 45)
    return _rotate(a + d, 23) + a, after


@intrinsic
def _transpose(typing: Any, rows: Any) -> Any:
    """A tuple of `LANES` vectors, with lane `j` of vector `i` in lane `i` of vector `j`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vectors, half = [builder.extract_value(args[0], i) for i in range(LANES)], LANES // 2
        zipped = [lane for i in range(half) for lane in (i, LANES + i)]
        for _ in range(LANES.bit_length() - 1):
            pairs = zip(vectors[:half], vectors[half:], strict=True)
            vectors = [shuffle(builder, *pair, [i + h for i in zipped]) for pair in pairs for h in (0, half)]
        return context.make_tuple(builder, rows, vectors)

    return types.UniTuple(rows[0], LANES)(rows), emit


@inline
def _draw_four(state: State) -> tuple[State, State]:
    first, state = draw(state)
    second, state = draw(state)
    third, state = draw(state)
    fourth, state = draw(state)
    return (first, second, third, fourth), state


@inline
def draw_chunk(state: State, words: Words) -> State:
    """Fill `words` with the next `CHUNK` words, and return the state after them."""
    a = b = c = d = splat(0, load_lanes(words, 0, LANES))
    for power in range(_DEGREE):
        chosen = get(_JUMPS, power, a)
        a, b, c, d = (
            a ^ chosen & state[0],
            b ^ chosen & state[1],
            c ^ chosen & state[2],
            d ^ chosen & state[3],
        )
        state = draw(state)[1]
    states = a, b, c, d
    for start in range(0, STRETCH, LANES):
        early, states = _draw_four(states)
        late, states = _draw_four(states)
        stretches = _transpose(early + late)
        for lane in range(LANES):
            store(words, lane * STRETCH + start, stretches[lane])
    # The last lane has arrived at the end of the chunk. The spare words after it serve to read that lane.
    for part in range(4):
        put(words, STRETCH + part, states[part])
    last = CHUNK + LANES - 1
    return words[last], words[last + LANES], words[last + 2 * LANES], words[last + 3 * LANES]
