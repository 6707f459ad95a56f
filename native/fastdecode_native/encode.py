"""Systematic encoding on packed bits: each step adds the parity of the bits under a mask to one bit.

Several frames go through the same rules at once, one to each 64-bit lane of a vector.
"""

from typing import NamedTuple

import numpy as np

from fastdecode_native.arrays import Bits, Counts, Indices, Words
from fastdecode_native.jit import inline, kernel
from fastdecode_native.vector import count_ones, get, lane_bits, load_lanes, put, splat

Lanes = tuple[int, ...]
"""A tuple's length is part of its type: it fixes the number of lanes when a kernel compiles."""

ONE_LANE: Lanes = (0,)
MANY_LANES: Lanes = (0,) * 16


class Steps(NamedTuple):
    """Step `i` adds the terms `start[i]:start[i + 1]` to the bit `target[i]`. A term is a masked word."""

    target: Counts
    start: Counts
    word: Indices
    """It ascends within a step, and is negative for a word before the block."""
    mask: Words


class Rules(NamedTuple):
    """How to fill a block of bits: a frame, a period or a tail. Positions count from its start."""

    free: Counts
    """The positions of the message bits, ascending."""
    free_start: Counts
    """Word `w` of the block holds `free[free_start[w]:free_start[w + 1]]`."""
    steps: Steps
    words: int
    """The words that the steps work in: those of the block, and then words that start as zeros."""


@inline
def _next_bits(message: Bits, start: int) -> np.uint64:
    """The 64 bits from `start` on, or as many as there are."""
    if start + 64 <= len(message):
        return np.uint64(lane_bits(load_lanes(message, start, 64) != 0))
    packed = np.uint64(0)
    for bit in range(start, len(message)):
        packed |= np.uint64(message[bit]) << np.uint64(bit - start)
    return packed


@inline
def _spread(rules: Rules, state: Words, origin: int, lanes: Lanes) -> None:
    """Each word starts with its message bits side by side. Move them to their places, and clear the rest."""
    for word in range(len(rules.free_start) - 1):
        given = get(state, origin + word, lanes)
        placed = splat(0, given)
        for bit in range(np.uint64(rules.free_start[word]), np.uint64(rules.free_start[word + 1])):
            placed |= (given & 1) << (rules.free[bit] & 63)
            given >>= 1
        put(state, origin + word, placed)


@inline
def _run(steps: Steps, state: Words, origin: int, lanes: Lanes) -> None:
    for step, position in enumerate(steps.target):
        word = origin + (position >> 6)
        bits = get(state, word, lanes)
        sums = splat(0, bits)
        for term in range(np.uint64(steps.start[step]), np.uint64(steps.start[step + 1])):
            sums ^= get(state, origin + steps.word[term], lanes) & steps.mask[term]
        put(state, word, bits ^ (count_ones(sums) & 1) << (position & 63))


@kernel
def encode_frames(rules: Rules, messages: Bits, packed: Words, state: Words, lanes: Lanes) -> None:
    """Encode each row of `messages` into a row of `packed`. `state` has a row a word and a column a lane."""
    words = packed.shape[1]
    for first in range(0, len(messages), len(lanes)):
        state[words:] = 0
        count = min(len(lanes), len(messages) - first)
        for lane in range(count):
            message = messages[first + lane]
            for word in range(words):
                state[word, lane] = _next_bits(message, rules.free_start[word])
        _spread(rules, state, 0, lanes)
        _run(rules.steps, state, 0, lanes)
        for lane in range(count):
            for word in range(words):
                packed[first + lane, word] = state[word, lane]


@kernel
def encode_blocks(rules: Rules, messages: Bits, packed: Words, origin: int) -> None:
    """Encode the rows of `messages` one after another, from the word `origin` of `packed` on.

    `packed` has room for the `rules.words` of the last one.
    """
    words = len(rules.free_start) - 1
    for block in range(len(messages)):
        message = messages[block]
        for word in range(words):
            packed[origin + word] = _next_bits(message, rules.free_start[word])
        packed[origin + words : origin + rules.words] = 0
        _spread(rules, packed, origin, ONE_LANE)
        _run(rules.steps, packed, origin, ONE_LANE)
        origin += words
