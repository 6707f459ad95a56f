"""The small absorbing sets of a code."""

import math

import numpy as np

from fastdecode import checks
from fastdecode.analysis.growth import Growth
from fastdecode.analysis.symmetry import Symmetry
from fastdecode.budget import check_effort
from fastdecode.codes.code import Code
from fastdecode.codes.convolutional import ConvolutionalCode
from fastdecode.codes.progress import StatusLine
from fastdecode_native.arrays import Counts

WORK = 3e10
"""The limit at an effort of 1, in units of about a nanosecond."""
MOST_LISTED = 1 << 25
"""The most columns in all the sets together, at an effort of up to 1. They take 256 MiB."""


def absorbing_sets(
    code: Code | ConvolutionalCode, size: int, unsatisfied: int, *, effort: float = 1
) -> dict[tuple[int, int], Counts]:
    """List all small absorbing sets: the patterns of errors on which message passing gets stuck.

    An (a, b) absorbing set has a bits, and b checks that meet it an odd number of times. Each of its bits
    is in fewer odd checks than even ones. Only connected sets are listed, since the others are unions of
    those and of codewords. A set may hold punctured bits, but no shortened ones. A long search shows its
    progress on a terminal, and Ctrl-C stops it.

    Args:
        code: A `Code`, or a `ConvolutionalCode`, whose sets that start in the first period are listed.
        size: The most bits, a.
        unsatisfied: The most odd checks, b. A set with none is a codeword, and is not listed.
        effort: The factor on the limit of work, which takes about 30 s. Above 1 it also raises the limit
            of 2**25 columns in all the sets together. The default is 1, and `math.inf` lifts both.

    Returns:
        A dict from each (a, b) that occurs to an array with a row of a columns for each set. The keys, the
        rows and the columns of each row are in rising order.

    Raises:
        TypeError: If `code` is neither kind of code.
        ValueError: If an argument is out of range, or the request is beyond a limit. No list is partial.

    Example:
        >>> tanner = fd.Code.from_shifts([[1, 2, 4, 8, 16], [5, 10, 20, 9, 18], [25, 19, 7, 14, 28]], 31)
        >>> {kind: sets.shape for kind, sets in fd.absorbing_sets(tanner, 5, 4).items()}
        {(4, 4): (465, 4), (5, 3): (155, 5)}
    """
    symmetry, effort = Symmetry("code", code), check_effort(effort)
    size, unsatisfied = checks.integer("size", size, 1), checks.integer("unsatisfied", unsatisfied, 1)

    def beyond(rule: str, remedy: str = "ask for smaller sets, or raise effort") -> ValueError:
        return ValueError(f"size and unsatisfied must {rule}, got {size} and {unsatisfied}; {remedy}")

    if not Growth.fits(symmetry, size, unsatisfied):
        raise beyond("keep a set within a stretch of the chain that fits in memory", "ask for smaller sets")
    growth, most_work, most_listed = (
        Growth(symmetry, size, unsatisfied),
        WORK * effort,
        MOST_LISTED * max(1, effort),
    )
    found: dict[tuple[int, int], list[Counts]] = {}
    listed = 0.0
    with StatusLine() as line:
        while not growth.ended:
            if growth.work > most_work:
                raise beyond(f"keep the search within its limit of work at effort={effort:g}")
            sets, odd = growth.step()
            sizes = (sets >= 0).sum(axis=1)
            for a, b in set(zip(sizes.tolist(), odd.tolist(), strict=True)):
                alike = sets[(sizes == a) & (odd == b), :a]
                if (listed := listed + a * float(symmetry.count(alike))) > most_listed:
                    raise beyond(
                        f"give sets of at most {most_listed:.0f} columns in all at effort={effort:g}"
                    )
                found.setdefault((a, b), []).append(alike)
            used = f", {growth.work / most_work:.0%} of the limit of work used" * (most_work < math.inf)
            line.update(f"absorbing sets, {growth.roots_done} of {len(symmetry.orbits)} roots done{used}")
    images = {kind: np.concatenate([*map(symmetry.images, found[kind])]) for kind in sorted(found)}
    return {kind: sets[np.lexsort(sets.T[::-1])] for kind, sets in images.items()}
