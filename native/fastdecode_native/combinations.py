"""The light sums of a few rows of a systematic generator matrix."""

import numpy as np

from fastdecode_native.arrays import Counts, Words
from fastdecode_native.jit import kernel
from fastdecode_native.vector import count_ones


@kernel
def light_sums(
    rows: Words, chosen: Counts, heaviest: int, total: Words, found: Counts, work: int
) -> tuple[int, int, int]:
    """Go through the sums of `len(chosen)` rows in lexicographic order, from the rows `chosen` on.

    Each sum of at most `heaviest` ones lowers that limit to its own number, and is noted in `found`: its
    rows, then its ones. The call ends when `found` is full or the `work` is done, with `chosen` at the next
    sum, or starting with -1 if there is none. `total` is scratch, as long as a row.

    Returns the first and the end of the rows of `found` that are lightest, and the work.
    """
    count, words = rows.shape
    size, first, stop, spent = len(chosen), 0, 0, 0
    while spent < work:
        for word in range(words):
            total[word] = 0
            for row in chosen[: size - 1]:
                total[word] ^= rows[row, word]
        spent += size * words + 8
        for last in range(np.uint64(chosen[size - 1]), np.uint64(count)):
            ones, word = count_ones(total[0] ^ rows[last, 0]), 1
            while ones <= heaviest and word < words:
                ones += count_ones(total[word] ^ rows[last, word])
                word += 1
            spent += word
            if ones <= heaviest:
                chosen[size - 1] = last
                if stop == len(found):
                    return first, stop, spent
                if ones < heaviest:
                    first, heaviest = stop, ones
                for index in range(size):
                    found[stop, index] = chosen[index]
                found[stop, size] = ones
                stop += 1
        moving = size - 2
        while moving >= 0 and chosen[moving] == count - size + moving:
            moving -= 1
        if moving < 0:
            chosen[0] = -1
            break
        chosen[moving] += 1
        for index in range(moving + 1, size):
            chosen[index] = chosen[index - 1] + 1
    return first, stop, spent
