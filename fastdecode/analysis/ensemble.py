"""Ensembles of codes, and what they reach as their codes grow long."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from fastdecode import checks
from fastdecode.analysis import members, node_types
from fastdecode.analysis.densities import Family, noise_at
from fastdecode.analysis.evolution import Evolution
from fastdecode.analysis.node_types import PUNCTURED, SENT, NodeTypes
from fastdecode.channels import AWGN, BEC, BSC
from fastdecode.codes.code import Code
from fastdecode.codes.lifting import protograph_of
from fastdecode.codes.matrix import column_set, sent_columns
from fastdecode.docstrings import sharing
from fastdecode_native.arrays import Doubles

Binary = TypeVar("Binary", BEC, BSC, AWGN)

MOST_POSITIONS = 10_000
MOST_DEGREE = 10_000
WINDOW_TARGET = 1e-6
_MOST_HISTORY = 2**27
_SHARES_SUM = 1e-3
"""Published shares are rounded to four or five digits, so their sum may miss 1 by this much."""

_CHANNEL = "channel: The class `BEC`, `BSC` or `AWGN`."
_LEVELS = """
    levels: The sizes of LLR that a density has on the BSC and AWGN: a multiple of 8, up to 64. By default
        8 on a chain, 16 in a window and 32 on a block ensemble, and fewer on large protographs. The time
        grows as its cube.
"""


class Ensemble:
    """A family of LDPC codes, whose behaviour under belief propagation density evolution predicts.

    Make one with `from_protograph`, `from_degrees` or `of`.

    Example:
        >>> chain = fd.Ensemble.from_protograph([[[1, 1]]] * 3, positions=20)
        >>> round(chain.rate, 2), round(chain.threshold(fd.BEC).p, 3)
        (0.45, 0.488)
    """

    _types: NodeTypes

    def __init__(self) -> None:
        raise TypeError(
            "make an Ensemble with Ensemble.from_protograph, Ensemble.from_degrees or Ensemble.of"
        )

    @classmethod
    def from_protograph(
        cls, components: Iterable[Any], positions: int | None = None, punctured: ArrayLike = ()
    ) -> Self:
        """The liftings of a protograph, or of a terminated chain of coupled ones.

        Args:
            components: The matrices `[B0, B1, ...]`, whose entries count edges. `Bd` joins the bits of a
                position to the checks d positions later. A single matrix is a block ensemble.
            positions: The length of the chain, up to 10000; by default 1. Several components need it.
            punctured: The columns of each position that are not sent, from 0; by default none.

        Returns:
            The ensemble.

        Raises:
            ValueError: If the components differ in shape, the rate is not between 0 and 1, or the whole
                chain has more than 131072 entries that are not 0.

        Example:
            >>> ar4ja = [[0, 0, 1, 0, 2], [1, 1, 0, 1, 3], [1, 2, 0, 2, 1]]
            >>> fd.Ensemble.from_protograph([ar4ja], punctured=[4]).rate
            0.5
        """
        bases = protograph_of(components)
        count, height, width = bases.shape
        if positions is None and count > 1:
            raise ValueError(f"positions must give the length of the chain of {count} components, got None")
        length = 1 if positions is None else checks.integer("positions", positions, 1, MOST_POSITIONS)
        checks.integers("components", bases, 0, MOST_DEGREE)
        links = max(int(np.count_nonzero(bases)), height, width)
        node_types.check_links("components and positions", length * links)
        fate = np.full(width, PUNCTURED)
        fate[sent_columns(width, column_set("punctured", punctured, width))] = SENT
        return cls._of_types("components", node_types.of_chain(bases, length, fate))

    @classmethod
    def from_degrees(
        cls,
        bits: int | Mapping[int, float],
        checks: int | Mapping[int, float],
        positions: int | None = None,
        width: int | None = None,
    ) -> Self:
        """The codes with these degrees and random edges, as a block or as a randomly coupled chain.

        Args:
            bits: The degree of the bits, or a dict from each degree to its share of the edges.
            checks: The same for the checks.
            positions: The length of a chain, up to 10000; by default a block ensemble.
            width: The positions of checks over which a bit's edges are spread at random, as in the
                ensemble of Kudekar, Richardson and Urbanke. It goes with `positions`; by default none.

        Returns:
            The ensemble.

        Raises:
            ValueError: If the shares do not sum to 1, the rate is not between 0 and 1, or the product of
                `positions`, `width` and the two numbers of degrees is above 131072.

        Example:
            >>> round(fd.Ensemble.from_degrees({2: 0.25, 3: 0.75}, 6).rate, 3)
            0.556
        """
        length, spread = _coupling(positions, width)
        of_bits, of_checks = _amounts("bits", bits), _amounts("checks", checks)
        node_types.check_links(
            "degrees, positions and width", length * spread * len(of_bits) * len(of_checks)
        )
        sent = {(degree, SENT): amount for degree, amount in of_bits.items()}
        return cls._of_types("bits and checks", node_types.of_degrees(sent, of_checks, length, spread))

    @classmethod
    def of(cls, code: Code) -> Self:
        """The ensemble that a code belongs to, with its punctured and shortened bits.

        That is the protograph behind a quasi-cyclic code, a cut of a lifted chain, or any matrix whose
        blocks are sums of permutations. Of another code it keeps the degrees alone, and warns if that
        loses a chain's coupling. The ensemble's `repr` says which it is.

        Args:
            code: A `Code`. Cut an endless chain first, as with `chain.terminated(n)`.

        Returns:
            The ensemble.

        Raises:
            ValueError: If the design rate is not between 0 and 1, or the protograph has more than 131072
                entries that are not 0.

        Example:
            >>> fd.Ensemble.of(fd.ConvolutionalCode.from_protograph([[[1, 1]]] * 3, 50).terminated(2000))
            <Ensemble: protograph of 22 x 40, 20 positions, rate 0.45>
        """
        checks.instance("code", code, Code, "cut an endless chain first, as with chain.terminated(n)")
        return cls._of_types("code", members.types_of(code))

    @property
    def rate(self) -> float:
        """The design rate: bits less checks, over the bits that are sent, with the loss by termination."""
        return self._types.rate

    @property
    def positions(self) -> int:
        """The length of the chain, which is 1 for a block ensemble."""
        return self._types.positions

    @sharing(channel=_CHANNEL, levels=_LEVELS)
    def threshold(
        self,
        channel: type[Binary],
        window: int | None = None,
        target: float | None = None,
        *,
        levels: int | None = None,
    ) -> Binary:
        """The worst channel on which belief propagation succeeds, with no limit on iterations.

        Args:
            $channel
            window: The positions in a sliding window: those of checks in a protograph, and those of bits
                in a randomly coupled chain. By default the whole frame is decoded at once.
            target: The error probability, up to 0.1, that each column of a protograph must reach, or each
                position with random edges. By default it is 0 for a whole frame, and 1e-6 for the bits that
                leave a window. In a window of a randomly coupled chain it applies to those bits'
                messages, as Iyengar, Siegel, Urbanke and Wolf define it.
            $levels

        Returns:
            An instance of `channel`. One of `AWGN` has the ensemble's `rate`.

        Raises:
            ValueError: If the window is narrower than the coupling, or no channel is good enough. That is
                so without a `target` if the error probability cannot go to 0, as with many bits of degree 1.

        Example:
            >>> chain = fd.Ensemble.from_protograph([[[1, 1]]] * 3, positions=20)
            >>> round(chain.threshold(fd.BEC, window=6, target=1e-6).p, 2)
            0.39
        """
        family = _family(channel)
        if target is not None:
            target = checks.number("target", target, 1e-100, 0.1)
        if window is not None:
            if self.positions == 1:
                raise ValueError(f"window must be None for a block ensemble, got {window!r}")
            if (window := checks.integer("window", window, 1)) <= (reach := self._types.reach):
                raise ValueError(
                    f"window must be at least the coupling's {reach + 1} positions, got {window}"
                )
            evolution = Evolution(self._types, family, levels, "window")
            return self._channel(channel, evolution.window_threshold(window, target or WINDOW_TARGET))
        return self._channel(channel, Evolution(self._types, family, levels).threshold(target))

    @sharing(channel=_CHANNEL, levels=_LEVELS)
    def map_threshold(self, channel: type[Binary], *, levels: int | None = None) -> Binary:
        """The area threshold of a block ensemble, which the threshold of a long coupled chain approaches.

        It bounds the threshold of maximum a posteriori decoding from above, and equals it for regular codes.

        Args:
            $channel
            $levels

        Returns:
            An instance of `channel`. One of `AWGN` has the ensemble's `rate`.

        Raises:
            ValueError: If the ensemble is a chain, or its error probability cannot go to 0.

        Example:
            >>> round(fd.Ensemble.from_degrees(3, 6).map_threshold(fd.BEC).p, 3)
            0.488
        """
        family = _family(channel)
        if self.positions > 1:
            raise ValueError(
                f"map_threshold needs a block ensemble, got a chain of {self.positions} positions; "
                "make one from the sum of the components, or from the degrees alone"
            )
        return self._channel(channel, Evolution(self._types, family, levels).area_threshold())

    @sharing(channel=_CHANNEL)
    def shannon_limit(self, channel: type[Binary]) -> Binary:
        """The channel whose capacity, with a binary input, is the ensemble's `rate`.

        Args:
            $channel

        Returns:
            An instance of `channel`. One of `AWGN` has the ensemble's `rate`.

        Example:
            >>> round(fd.Ensemble.from_degrees(3, 6).shannon_limit(fd.AWGN).ebn0_db, 3)
            0.187
        """
        return self._channel(channel, noise_at(_family(channel), 1 - self.rate))

    @sharing(levels=_LEVELS)
    def evolve(self, channel: BEC | BSC | AWGN, iterations: int, *, levels: int | None = None) -> Doubles:
        """The bit error probability by iteration and position, under the flooding schedule.

        Args:
            channel: An instance of `BEC`, `BSC` or `AWGN`.
            iterations: How many to run.
            $levels

        Returns:
            An array `(iterations + 1, positions)`, whose row i holds the mean over each position's bits
            after i iterations. Punctured bits count too. On the BEC it is the probability of an erasure.

        Example:
            >>> fd.Ensemble.from_degrees(3, 6).evolve(fd.BEC(0.4), 2).round(3).tolist()
            [[0.4], [0.314], [0.268]]
        """
        if not isinstance(channel, BEC | BSC | AWGN):
            raise TypeError(f"channel must be a BEC, BSC or AWGN, such as BEC(0.4), got {channel!r}")
        family = next(kind for kind in (BEC, BSC, AWGN) if isinstance(channel, kind))
        iterations = checks.integer("iterations", iterations, 0, _MOST_HISTORY // self.positions)
        noise = channel.sigma if isinstance(channel, AWGN) else channel.p
        return Evolution(self._types, family, levels, "history").history(noise, iterations)

    def sample(self, lift: int, seed: int = 0, girth: int | None = None) -> Code:
        """Draw a code from the ensemble, with fresh permutations at each position.

        Args:
            lift: The bits for each column of a protograph. With random edges it is the bits of a position,
                or of the whole block, and the degrees are as near to their shares as whole nodes allow.
            seed: Fixes the code; by default 0.
            girth: An even length. A bounded search removes all shorter cycles; by default none is run.

        Returns:
            The code, with its bits and checks in the order of their positions.

        Raises:
            ValueError: If the search does not reach the girth.

        Example:
            >>> fd.Ensemble.from_protograph([[[1, 1]]] * 3, positions=20).sample(100)
            <Code: 4000 bits, 2200 checks>
        """
        return members.sampled(self._types, lift, seed, girth)

    def __repr__(self) -> str:
        bits, nodes, positions = self._types.bits, self._types.checks, self.positions
        if self._types.random:
            spans = (
                "-".join(map(str, np.unique([side.edges.min(), side.edges.max()]))) for side in (bits, nodes)
            )
            kind = "random edges, degrees {} and {}".format(*spans)
        else:
            kind = f"protograph of {len(nodes.amount)} x {len(bits.amount)}"
        return f"<Ensemble: {kind}{f', {positions} positions' * (positions > 1)}, rate {self.rate:.4g}>"

    @classmethod
    def _of_types(cls, name: str, types: NodeTypes) -> Self:
        if not 1e-9 < (rate := types.rate) < 1 - 1e-9:
            hint = "; a short chain loses rate at its ends" if types.reach and rate < 0.5 else ""
            raise ValueError(f"{name} must give a design rate above 0 and below 1, got {rate:.4g}{hint}")
        ensemble = cls.__new__(cls)
        ensemble._types = types
        return ensemble

    def _channel(self, channel: type[Binary], noise: float) -> Binary:
        kind: Any = channel
        if channel is not AWGN:
            return kind(noise)
        return kind(-10 * math.log10(2 * self.rate * noise**2), self.rate)


def _family(channel: Any) -> Family:
    if not any(channel is kind for kind in (BEC, BSC, AWGN)):
        raise TypeError(f"channel must be the class BEC, BSC or AWGN itself, got {channel!r}")
    return channel


def _coupling(positions: Any, width: Any) -> tuple[int, int]:
    if (positions is None) != (width is None):
        raise ValueError(f"positions and width must be given together, got {positions!r} and {width!r}")
    if positions is None:
        return 1, 1
    return checks.integer("positions", positions, 1, MOST_POSITIONS), checks.integer("width", width, 1)


def _amounts(name: str, value: Any) -> dict[int, float]:
    """The nodes of each degree, for each edge of the graph."""
    if not isinstance(value, Mapping):
        value = {checks.integer(name, value, 1, MOST_DEGREE): 1}
    shares = {
        checks.integer(f"a degree in {name}", degree, 1, MOST_DEGREE): checks.number(
            f"{name}[{degree}]", share, 0, 1
        )
        for degree, share in value.items()
    }
    if abs((total := sum(shares.values())) - 1) > _SHARES_SUM:
        raise ValueError(f"{name} must hold shares of the edges that sum to 1, got a sum of {total:g}")
    return {degree: share / total / degree for degree, share in sorted(shares.items()) if share}
