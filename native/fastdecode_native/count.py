"""Counting the wrong bits of decoded frames: by frame, by place, and by run of wrong periods."""

from typing import NamedTuple

import numpy as np

from fastdecode_native.arrays import Bits, Counts, Flags
from fastdecode_native.jit import inline, kernel
from fastdecode_native.vector import WIDTH, count_ones, lane_bits, load


class Ruler(NamedTuple):
    """How the bits of a frame are grouped."""

    section: int
    period: int
    """A code with no period is a single one."""
    circular: bool
    """Whether the last period is followed by the first, as in a tail-biting code."""
    is_message: Flags


class Errors(NamedTuple):
    """The counts to add to."""

    by_frame: Counts
    by_section: Counts
    bursts: Counts
    """Entry `i` counts the runs of `i` wrong periods. Entry 0 means nothing."""


@inline
def _differences(sent: Bits, decoded: Bits, start: int) -> int:
    """A mask of the wrong ones among the `WIDTH` bits from `start` on."""
    if start + WIDTH <= len(sent):
        return lane_bits(load(sent, start) != load(decoded, start))
    mask = np.int64(0)
    for bit in range(start, len(sent)):
        mask |= np.int64(sent[bit] != decoded[bit]) << (bit - start)
    return int(mask)


@kernel
def count_errors(sent: Bits, decoded: Bits, ruler: Ruler, most: int, errors: Errors) -> tuple[int, int]:
    """Count up to the wrong frame number `most`. Returns the frames counted and their wrong message bits."""
    n, message_errors = sent.shape[1], 0
    for frame in range(len(sent)):
        word, answer = sent[frame], decoded[frame]
        section = section_stop = 0
        # The latest run of wrong periods has the length `run`, and ends before the bit `run_stop`.
        run = run_stop = opening_run = 0
        for start in range(0, n, WIDTH):
            mask = _differences(word, answer, start)
            while mask:
                bit = start + count_ones(~mask & (mask - 1))
                mask &= mask - 1
                if bit >= section_stop:
                    section = bit // ruler.section
                    section_stop = (section + 1) * ruler.section
                if bit >= run_stop + ruler.period:
                    errors.bursts[run] += 1
                    run, run_stop = 0, bit - bit % ruler.period
                if bit >= run_stop:
                    run, run_stop = run + 1, run_stop + ruler.period
                    opening_run = run if run_stop == run * ruler.period else opening_run
                errors.by_frame[frame] += 1
                errors.by_section[section] += 1
                message_errors += ruler.is_message[bit]
        if not run:
            continue
        if ruler.circular and run_stop == n and run * ruler.period < n:
            errors.bursts[opening_run] -= 1
            run += opening_run
        errors.bursts[run] += 1
        most -= 1
        if not most:
            return frame + 1, message_errors
    return len(sent), message_errors
