"""Quantised densities of messages: their sizes, how they combine, and those of the channels.

A message of belief propagation on a symmetric channel is wrong with probability 1 / (1 + e^size), so
the distribution of its size, the LLR without its sign, describes it whole. A size that falls between
two levels is shared between them so that the mean entropy stays as it is. The error is then of second
order in the spacing, and a few levels do the work of the thousands that rounding needs.
"""

import math
from typing import Any, TypeAlias

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, logit

from fastdecode.channels import AWGN, BEC, BSC
from fastdecode_native.arrays import Doubles
from fastdecode_native.evolution import LANES, Arithmetic

Family: TypeAlias = type[BEC] | type[BSC] | type[AWGN]

_SURE = 700.0
"""A size that stands in for infinity, and whose exponential is still a float."""
_EVEN = 6.0
"""Levels are evenly spaced up to about this size, which is also the largest of 8 levels. The largest
grows as the root of their number. Of the spacings that were tried, this one moved the thresholds of
regular codes of rates 0.25 to 0.7, AR4JA and chains the least from those with 32 levels."""
_NORMALS = np.linspace(-12, 12, 2401)
_NORMAL_SHARES = np.exp(-(_NORMALS**2) / 2) / np.exp(-(_NORMALS**2) / 2).sum()


def entropy(size: Any) -> Doubles:
    """That of a bit, given a message of this size."""
    return (np.log1p(np.exp(-size)) + size * expit(-size)) / math.log(2)


def doubt(size: Any) -> Doubles:
    """The Bhattacharyya parameter of a message of this size."""
    return 1 / np.cosh(size / 2)


def channel_sizes(family: Family, noise: float) -> tuple[Doubles, Doubles]:
    """The finite sizes of a channel's LLRs and their probabilities, at this p or sigma."""
    if family is BEC:
        return np.zeros(1), np.array([noise])
    if family is BSC:
        return np.abs(logit([noise])).clip(0, _SURE), np.ones(1)
    return np.abs(2 * (1 + noise * _NORMALS) / noise**2).clip(0, _SURE), _NORMAL_SHARES


def noise_at(family: Family, wanted: float) -> float:
    """The p or sigma at which a channel's entropy, which is 1 less its capacity, is `wanted`."""

    def excess(logarithm: float) -> float:
        sizes, shares = channel_sizes(family, math.exp(logarithm))
        return float(entropy(sizes) @ shares) - wanted

    if family is BEC:
        return wanted
    return math.exp(brentq(excess, *((-100, math.log(0.5)) if family is BSC else (-4, 16))))


class Quantiser:
    """The sizes that a message may have, short of certainty. One level is exact on the erasure channel."""

    def __init__(self, levels: int) -> None:
        self.sizes = _EVEN * np.sinh(np.linspace(0, math.asinh(math.sqrt(levels / LANES)), levels))
        self.entropies = entropy(self.sizes)
        self.errors = expit(-self.sizes) if levels > 1 else np.ones(1)
        """The probability of an error at each size. An erasure counts as a whole one."""
        self.arithmetic = Arithmetic(self._tables() if levels > 1 else np.zeros(0), doubt(self.sizes))

    def split(self, sizes: Doubles) -> Doubles:
        """The share of each level in each of these sizes, along a new last axis."""
        entropies = entropy(sizes)
        shares = [
            np.interp(entropies, [0, *self.entropies[::-1]], [0, *own]) for own in np.eye(len(self.sizes))
        ]
        return np.stack(shares[::-1], axis=-1)

    def _tables(self) -> Doubles:
        a, b, levels = self.sizes[:, None], self.sizes, len(self.sizes)
        differ = (expit(a) * expit(-b) + expit(-a) * expit(b))[..., None]
        at_bit = (1 - differ) * self.split(a + b) + differ * self.split(np.abs(a - b))
        at_check = self.split(np.logaddexp(0, a + b) - np.logaddexp(a, b))
        at_check -= np.eye(levels)[:, None] + np.eye(levels)  # the kernel starts from the sum of the inputs
        tables = np.array([at_bit, at_check]).reshape(2, levels, levels, -1, LANES)
        return np.moveaxis(tables, 3, 1).flatten()
