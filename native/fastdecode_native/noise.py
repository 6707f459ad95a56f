"""Channel noise from xoshiro256++, whose four words of state the caller seeds.

Gaussian noise comes from the ziggurat method. Nearly every word gives a sample at once, so a whole chunk
of words is tried in vectors, and the few that miss are settled afterwards. The samples are exactly those
of the plain method, which takes a word at a time.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from fastdecode_native.arrays import Bits, Counts, Doubles, Singles, Words, aligned
from fastdecode_native.jit import inline, kernel
from fastdecode_native.vector import (
    VectorType,
    count_ones,
    lane_bits,
    load_lanes,
    magnitude,
    reinterpret,
    shuffle,
    store,
)
from fastdecode_native.xoshiro import CHUNK, LANES, State, draw, draw_chunk

LAYERS = 256
TAIL = 3.6541528853610088
"""Where the tail of a ziggurat of 256 layers begins (Marsaglia and Tsang)."""


def _ziggurat() -> tuple[Doubles, Doubles]:
    """The half-widths of layers of equal area under exp(-x^2 / 2), and the curve's height at each.

    The lowest layer is widened by the area of the tail.
    """
    floor = math.exp(-(TAIL**2) / 2)
    area = TAIL * floor + math.sqrt(math.pi / 2) * math.erfc(TAIL / math.sqrt(2))
    widths = [area / floor, TAIL]
    while len(widths) < LAYERS:
        widths.append(math.sqrt(-2 * math.log(area / widths[-1] + math.exp(-(widths[-1] ** 2) / 2))))
    edges = np.array([*widths, 0.0])
    return edges, np.exp(-(edges**2) / 2)


WIDTH, HEIGHT = _ziggurat()


class Chunk(NamedTuple):
    """The workspace for Gaussian noise. Each array has room for a few vectors beyond `CHUNK`."""

    words: Words
    trials: Doubles
    """The sample that each word would give."""
    misses: Counts
    """For each vector in which some trials lie outside their layer's core: its start, and their mask."""
    samples: Doubles


def new_chunk() -> Chunk:
    words, trials, misses, samples = aligned(4 * (CHUNK + 4 * LANES), np.float64).reshape(4, -1)
    return Chunk(words.view(np.uint64), trials, misses.view(np.int64), samples)


@intrinsic
def _widths(typing: Any, table: Any, words: Any, start: Any) -> Any:
    """Vectors of `table[layer]` and `table[layer + 1]`, for the layers of the words from `start` on.

    Each pair is one plain load. Gather instructions are several times slower on many processors.
    """
    result = types.UniTuple(VectorType(table.dtype, LANES), 2)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        entries, first = (
            context.make_array(signature.args[i])(context, builder, args[i]).data for i in (0, 1)
        )
        pair, index, parts = ir.VectorType(ir.DoubleType(), 2), args[2].type, []
        for lane in range(LANES):
            word = builder.load(builder.gep(first, [builder.add(args[2], index(lane))]))
            entry = builder.gep(entries, [builder.and_(word, index(LAYERS - 1))])
            parts.append(builder.load(builder.bitcast(entry, pair.as_pointer()), align=8, typ=pair))
        while len(parts) > 2:
            both = list(range(2 * parts[0].type.count))
            parts = [shuffle(builder, parts[i], parts[i + 1], both) for i in range(0, len(parts), 2)]
        vectors = [shuffle(builder, parts[0], parts[1], list(range(odd, 2 * LANES, 2))) for odd in (0, 1)]
        return context.make_tuple(builder, result, vectors)

    return result(table, words, types.intp), emit


@inline
def _signed_fractions(words: Any) -> Any:
    """The top 54 bits of each word, read with a sign and divided by 2^53.

    Before AVX-512 no instruction converts such vectors, so each half is put in the mantissa of a constant.
    """
    high = reinterpret((words >> 32) ^ 0x4140_0000_8000_0000, np.float64)  # 2^21 + 1, plus the high half
    low = reinterpret((words >> 10) & 0x3F_FFFF | 0x3FE0_0000_0000_0000, np.float64)  # 1/2, plus the low
    return high - (2.0**21 + 1.5) + low


@inline
def _uniform(words: Words, at: int, state: State) -> tuple[float, State]:
    """A number in (0, 1] from the chunk's word `at`. Beyond the chunk, the generator goes on."""
    word, state = (words[at], state) if at < CHUNK else draw(state)
    return float(np.int64(word >> np.uint64(11)) + 1) * 2.0**-53, state


@inline
def _settle(chunk: Chunk, at: int, state: State) -> tuple[bool, int, State]:
    """Whether a trial that missed gives a sample after all, and the first word that this did not use up."""
    layer, x = np.int64(chunk.words[at]) & (LAYERS - 1), chunk.trials[at]
    if layer:
        u, state = _uniform(chunk.words, at + 1, state)
        return HEIGHT[layer] + u * (HEIGHT[layer + 1] - HEIGHT[layer]) < math.exp(-x * x / 2), at + 2, state
    following = at + 1
    while True:
        u, state = _uniform(chunk.words, following, state)
        v, state = _uniform(chunk.words, following + 1, state)
        beyond, following = -math.log(u) / TAIL, following + 2
        if -2 * math.log(v) > beyond * beyond:
            chunk.trials[at] = math.copysign(TAIL + beyond, x)
            return True, following, state


@inline
def _keep(chunk: Chunk, start: int, stop: int, count: int) -> int:
    """Append these trials to the `count` samples so far, and return how many there are then."""
    for at in range(start, stop, LANES):
        store(chunk.samples, count + at - start, load_lanes(chunk.trials, at, LANES))
    return count + max(0, stop - start)


@inline
def _normals(chunk: Chunk, state: State) -> tuple[int, State]:
    """Fill `chunk.samples` with the next standard normal samples, and return their number."""
    state, missed = draw_chunk(state, chunk.words), 0
    for start in range(0, CHUNK, LANES):
        width, core = _widths(WIDTH, chunk.words, start)
        x = _signed_fractions(load_lanes(chunk.words, start, LANES)) * width
        store(chunk.trials, start, x)
        outside = lane_bits(magnitude(x) >= core)
        chunk.misses[np.uint64(missed)] = start << LANES | outside
        missed += outside != 0
    count = unused = 0
    for miss in chunk.misses[:missed]:
        start, outside = miss >> LANES, miss & (2**LANES - 1)
        while outside:
            at = start + count_ones(~outside & (outside - 1))
            outside &= outside - 1
            if at >= unused:
                accepted, following, state = _settle(chunk, at, state)
                count, unused = _keep(chunk, unused, at + 1, count) - 1 + accepted, following
    return _keep(chunk, unused, CHUNK, count), state


@kernel
def bernoulli_words(seed: Words, digits: Words, out: Words) -> None:
    """Set each bit of `out` with probability exactly p, given p's binary `digits`, each filling a word.

    Every bit compares a uniform number of its own with p, digit by digit, until they differ. That
    takes 64 bits about seven random words, whatever p is.
    """
    state = seed[0], seed[1], seed[2], seed[3]
    for index in range(len(out)):
        below, level = np.uint64(0), ~np.uint64(0)
        for place, digit in enumerate(digits):
            differs, state = draw(state)
            below |= level & differs & digit
            level &= ~differs
            if place >= 8 and level == 0:  # testing any sooner is a branch that cannot be predicted
                break
        out[index] = below


@kernel
def noisy_symbols(seed: Words, bits: Bits, sigma: float, gain: float, out: Singles, chunk: Chunk) -> None:
    """+1 for each 0 and -1 for each 1, plus Gaussian noise of deviation `sigma`, and all times `gain`."""
    state, done = (seed[0], seed[1], seed[2], seed[3]), 0
    while done < len(out):
        count, state = _normals(chunk, state)
        sent, received = bits[done : done + count], out[done : done + count]
        for i in range(len(received)):
            symbol = float(np.int32(1 - 2 * np.int32(sent[i])))
            received[i] = np.float32(symbol + sigma * chunk.samples[i]) * np.float32(gain)
        done += count


@kernel
def add_gaussians(seed: Words, sigma: float, values: Singles, chunk: Chunk) -> None:
    """Add Gaussian noise of deviation `sigma` to each value."""
    state, done = (seed[0], seed[1], seed[2], seed[3]), 0
    while done < len(values):
        count, state = _normals(chunk, state)
        some = values[done : done + count]
        for i in range(len(some)):
            some[i] += sigma * chunk.samples[i]
        done += count
