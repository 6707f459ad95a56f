"""Density evolution of an ensemble, and the searches for its thresholds."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from fastdecode import checks
from fastdecode.analysis.densities import Family, Quantiser, channel_sizes, doubt, noise_at
from fastdecode.analysis.node_types import NodeTypes, merged
from fastdecode.analysis.steps import ERASED, KNOWN, Listing
from fastdecode.channels import BEC
from fastdecode.codes.progress import StatusLine
from fastdecode_native.arrays import Doubles
from fastdecode_native.evolution import (
    BELIEFS,
    BITS,
    CHECKS,
    DECODED,
    LANES,
    PARITIES,
    UNFINISHED,
    ActiveSpan,
    advance,
    settle,
)

Use = Literal["frame", "window", "history"]

MOST_LEVELS = 64
_DECODED = 1e-14
"""A doubt that counts as zero. Just past a threshold that stability sets, decoding stops at about the
square of the distance from it, which is far above this for any distance that a search resolves."""
_HOPELESS = 1e-12
"""The entropy of a channel so good that an ensemble which fails on it has no threshold."""
_MOST_WORK = 2**31
"""Steps times the cube of the levels. Ctrl-C waits for about ten iterations, which is then a second."""


class Evolution:
    """The densities of all messages of an ensemble on one family of channels."""

    def __init__(self, types: NodeTypes, family: Family, levels: int | None, use: Use = "frame") -> None:
        is_chain = types.positions > 1
        self._types = types = merged(types, across_positions=use == "frame")
        self._family, self._listing, self._status = family, Listing(types), StatusLine()
        steps = len(self._listing.iteration.steps)
        if levels is None:
            # The most with which a threshold takes about a second. A wave needs far more iterations than
            # a block, and a window's low target is the most sensitive to the levels.
            levels = (16 if use == "window" else 8) if is_chain else 32 if steps < 200 else 16
            levels = levels if steps < (100_000 if is_chain else 10_000) else 8
        checks.multiple("levels", checks.integer("levels", levels, LANES, MOST_LEVELS), LANES, "the fewest")
        levels = 1 if family is BEC else int(levels)
        if steps * levels**3 > _MOST_WORK:
            most = int((_MOST_WORK / steps) ** (1 / 3)) // LANES * LANES
            raise ValueError(f"levels must be at most {most} for an ensemble of this size, got {levels}")
        self._quantiser = Quantiser(levels)
        self._rows = np.zeros((self._listing.rows, levels))
        self._rows[ERASED:, 0] = 1
        self._start = self._rows.copy()
        self._work = np.zeros(len(self._rows)), np.zeros(types.positions, np.bool_)
        self._reach = types.reach
        self._whole = ActiveSpan(
            0, 0, types.positions, types.positions, len(self._listing.iteration.beliefs) - 1
        )
        # As shares of the channel's entropy, and about a tenth of the quantiser's own error.
        self._tolerance = 4e-5 if family is BEC else 1e-4 if levels > 16 else 3e-4
        self._slowest, self._noise, self._progress = 0.0, 0.0, ""

    def threshold(self, target: float | None) -> float:
        """The worst p or sigma at which the error probability of a whole frame falls to `target`, or to 0."""
        if target is None:
            self._refuse_floor("; pass a target, such as 1e-4")
            return self._search(self._decodes)
        return self._search(lambda: self._settles(self._whole, target) or self._error() <= target)

    def window_threshold(self, window: int, target: float) -> float:
        """The same for the bits that leave a window, at every position."""
        positions, end = self._whole.end_bit, self._whole.end_check
        # A protograph's window ends with its checks. With random edges, every bit in it has all of its own.
        beyond = self._reach if self._types.random else 0

        def decodes() -> bool:
            for first in range(positions):
                last = first + window
                extent = ActiveSpan(
                    max(first - self._reach, 0),
                    first,
                    first + 1,
                    min(last, positions),
                    min(last + beyond, end),
                )
                # A message's doubt is at most about the root of the belief's.
                if not self._settles(extent, min(target**2, _DECODED)) and self._error(first) > target:
                    return False
            return True

        return self._search(decodes, resume=False)

    def area_threshold(self) -> float:
        """The worst p or sigma at which the entropy of the codeword, as BP's fixed point gives it, is 0."""
        self._refuse_floor()
        return self._search(lambda: self._decodes() or self._bethe_entropy() < -(_DECODED**0.5))

    def history(self, noise: float, iterations: int) -> Doubles:
        """The mean error probability at each position, before each of so many iterations and after all."""
        bits, positions = self._types.bits, self._whole.end_bit
        shares = bits.amount / np.bincount(bits.position, bits.amount)[bits.position]
        errors = np.empty((iterations + 1, positions))
        self._set_channel(noise)
        with self._status:
            for done, row in enumerate(errors):
                self._status.update(f"density evolution, iteration {done} of {iterations}")
                self._advance(BELIEFS)
                own = self._rows[self._listing.beliefs] @ self._quantiser.errors
                row[:] = np.bincount(bits.position, shares * own)
                self._advance(BITS, CHECKS)
        return errors.clip(0, 1)

    def _refuse_floor(self, remedy: str = "") -> None:
        """Start from messages without errors, and follow which of them the channel's errors reach."""
        listing, erasures, reached = self._listing, np.zeros((len(self._rows), 1)), -1
        erasures[listing.channels, 0] = listing.fates @ [1, 1, 0]
        while reached < (reached := int(erasures[: listing.beliefs.stop].sum())):
            for stage in BITS, CHECKS, BELIEFS:
                advance(listing.iteration, np.zeros(0), erasures, stage, 0, self._whole.end_check)
                erasures[:] = erasures > 0
        if erasures[listing.beliefs].any():
            raise ValueError(
                "the ensemble has no threshold, since its error probability stays above 0 on every noisy "
                f"channel, as with bits in no check or several bits of degree 1 in one{remedy}"
            )

    def _search(self, passes: Callable[[], bool], resume: bool = True) -> float:
        """Bisect on the channel's entropy.

        Decoding on a better channel also gets to where it stuck on a worse one, so it may `resume` there.
        """
        good, bad, start = 0.0, 1.0, self._start
        with self._status:
            while bad - good > max(self._tolerance * min(bad, 1 - good), _HOPELESS * good):
                if bad < _HOPELESS:
                    raise ValueError(
                        "the ensemble has no threshold, since decoding fails even on a nearly perfect "
                        "channel; punctured bits may form a stopping set, or the target may be too low"
                    )
                middle = (good + bad) / 2
                self._progress = f"the threshold's capacity is between {1 - bad:.5f} and {1 - good:.5f}"
                self._slowest = self._tolerance * (1 - middle) / 2
                self._rows[:] = start
                self._set_channel(noise_at(self._family, middle))
                if passes():
                    good = middle
                else:
                    bad, start = middle, self._rows.copy() if resume else start
        return noise_at(self._family, (good + bad) / 2)

    def _decodes(self) -> bool:
        """Whether the error probability goes to zero.

        Once errors are rare, the messages' Bhattacharyya parameters evolve as erasures do. That decides
        the stability of bits of degree 2 exactly, where the quantiser's few large sizes would flatter it.
        """
        if not self._settles(self._whole, _DECODED):
            return False
        sizes, shares = channel_sizes(self._family, self._noise)
        erasures = (self._rows @ self._quantiser.arithmetic.doubts)[:, None].clip(0, 1)
        erasures[self._listing.channels, 0] = self._listing.fates @ [shares @ doubt(sizes), 1, 0]
        return self._family is BEC or self._settles(self._whole, _DECODED**2, erasures)

    def _settles(self, extent: ActiveSpan, floor: float, erasures: Doubles | None = None) -> bool:
        """Whether the awaited bits' doubts fall to `floor`, in the densities or in these `erasures`."""
        quantiser, rows = (self._quantiser, self._rows) if erasures is None else (Quantiser(1), erasures)
        state = self._listing.iteration, quantiser.arithmetic, rows
        outcome = UNFINISHED
        while outcome == UNFINISHED:
            self._status.update(self._progress)
            outcome = settle(*state, extent, self._reach, floor, self._slowest, *self._work)
        return outcome == DECODED

    def _set_channel(self, noise: float) -> None:
        sizes, shares = channel_sizes(self._family, noise)
        by_fate = [shares @ self._quantiser.split(sizes), self._start[ERASED], self._start[KNOWN]]
        self._rows[self._listing.channels], self._noise = self._listing.fates @ by_fate, noise

    def _advance(self, *stages: int) -> None:
        tables = self._quantiser.arithmetic.tables
        for stage in stages:
            advance(self._listing.iteration, tables, self._rows, stage, 0, self._whole.end_check)

    def _error(self, leaving: int | None = None) -> float:
        """What a target limits, in the whole frame or at the position that is `leaving` a window.

        In a protograph it is the worst column's error probability, and with random edges the worst
        position's. Iyengar, Siegel, Urbanke and Wolf judge a window of the latter by its bits' messages.
        """
        bits, listing, random = self._types.bits, self._listing, self._types.random
        own = slice(
            *bits.position.searchsorted(
                [0, self._whole.end_bit] if leaving is None else [leaving, leaving + 1]
            )
        )
        by_messages = random and leaving is not None
        errors = (
            self._rows[listing.from_bits if by_messages else listing.beliefs][own] @ self._quantiser.errors
        )
        if not random:
            return float(errors.max())
        shares, position = bits.amount[own] * (bits.edges[own] if by_messages else 1), bits.position[own]
        count = position[-1] - position[0] + 1
        return float((shares * errors).reshape(count, -1).sum(axis=1).max() / shares.sum() * count)

    def _bethe_entropy(self) -> float:
        """At a fixed point, the entropy of the codeword for each bit, if the graph were a tree."""
        self._advance(PARITIES)
        bits, nodes, listing = self._types.bits, self._types.checks, self._listing
        entropies = self._rows @ self._quantiser.entropies
        degrees = np.bincount(nodes.owner, nodes.edges, len(nodes.amount))
        total = bits.amount @ entropies[listing.beliefs]
        total += (nodes.amount * (degrees - 1)) @ entropies[listing.parities]
        total -= (nodes.amount[nodes.owner] * nodes.edges) @ entropies[listing.from_checks]
        return float(total / bits.amount.sum())
