"""LDPC convolutional codes, built from each form in which they are published."""

import copy
import os
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
import scipy.sparse as sp

from fastdecode import checks
from fastdecode.codes import coupling, tables
from fastdecode.codes.code import LIFT, Code
from fastdecode.codes.cuts import Cut, find_cut
from fastdecode.codes.equal_columns import warn_of_equal_columns
from fastdecode.codes.forced_words import warn_of_forced_words
from fastdecode.codes.girth import with_girth
from fastdecode.codes.lifting import Lifting, lifted, protograph_of
from fastdecode.codes.matrix import (
    binary_matrices,
    check_size,
    listed,
    same_shape,
)
from fastdecode.codes.periodic import PeriodicCode
from fastdecode.codes.polynomials import with_exponents
from fastdecode.docstrings import sharing

_REMEDY = "; pass girth=6, or another seed"
_shared = sharing(
    lift=LIFT,
    components="components: The matrices `[H0, H1, ...]` of zeros and ones, dense or sparse, of one shape.",
    drawing="""
        seed: An integer or a NumPy generator, 0 by default. The same seed gives the same code.
        girth: An even number. A bounded search then changes the permutations until the endless code has
            no shorter cycle. By default there is no search.
    """,
    chain="""
        Returns:
            The chain.

        Raises:
            ValueError: If an argument is malformed, or asks for a code beyond the limits on size.
    """,
)


@_shared
class ConvolutionalCode(PeriodicCode):
    """An endless code, or chain: block row `t` of its matrix holds `components[d]` in block column `t - d`.

    Args:
        $components

    Attributes:
        rows: The checks of a period.
        columns: The bits of a period.
        memory: How many periods a check reaches back.
        punctured: The columns of each period that are not sent.

    Raises:
        ValueError: If the components differ in shape, hold other entries, or exceed the limits on size.

    Example:
        >>> fd.ConvolutionalCode([[[1, 1]], [[0, 1]], [[1, 1]]])
        <ConvolutionalCode: 2 bits and 1 checks a period, memory 2>
    """

    def __init__(self, components: Iterable[Any]) -> None:
        parts = binary_matrices("components", components)
        self._set_up(sp.vstack(parts, "csr"), parts[0].shape[0])

    @classmethod
    @_shared
    def random(
        cls, J: int, K: int, rows: int | None = None, seed: int = 0, girth: int | None = None
    ) -> "ConvolutionalCode":
        """The paper's construction: a J x K grid of random permutation matrices, cut along its staircase.

        Args:
            J: The checks that each bit is in.
            K: The bits of each check, more than `J`.
            rows: The checks of a period, a multiple of `J`. By default the first from 150 on.
            $drawing

        $chain

        Example:
            >>> fd.ConvolutionalCode.random(5, 10, rows=150, seed=0).terminated(12000)
            <Code: 12000 bits, 6150 checks, terminated>
        """
        J, K = checks.integer("J", J, 1), checks.integer("K", K, 1)
        if K <= J:
            raise ValueError(f"K must be greater than J = {J}, or the code carries no message, got {K}")
        rows = -(-150 // J) * J if rows is None else checks.multiple("rows", rows, J, "J")
        size = rows // J
        check_size("rows", rows, (rows, K * size), K * rows)
        rng = checks.generator("seed", seed)
        edges = np.arange(J * K)
        permutations = np.array([rng.permutation(size) for _ in edges])
        grid = with_girth(
            Lifting((J, K), 0 * edges, edges // K, edges % K, permutations), girth, "staircase", rng
        )
        chain = cls._stacked(coupling.staircase_cut(grid.stacked()), rows)
        warn_of_equal_columns(chain._by_column, chain.rows, "" if girth else _REMEDY)
        return chain

    @classmethod
    @_shared
    def from_base(cls, H: Any) -> "ConvolutionalCode":
        """Cut a block code along its diagonal staircase, and move the upper part one period down.

        Args:
            H: A `Code`, which keeps its puncturing and is cut between its circulants if it has any. Or a
                matrix of zeros and ones, which is cut between single entries.

        $chain

        Example:
            >>> chain = fd.ConvolutionalCode.from_base([[1, 0, 1, 1], [1, 1, 0, 1]])
            >>> chain.components[1].toarray().tolist()
            [[0, 0, 1, 1], [0, 0, 0, 0]]
        """
        is_code = isinstance(H, Code)
        base = H if is_code else Code(H)
        chain = cls._stacked(coupling.staircase_cut(base.H, keep_circulants=is_code), base.H.shape[0])
        chain = chain.rate_matched(base.punctured)
        chain._warn_of_further_bits(base)
        warn_of_equal_columns(chain._by_column, chain.rows)
        return chain

    @classmethod
    @_shared
    def from_components(cls, components: Iterable[Any]) -> "ConvolutionalCode":
        """The time-invariant code with the matrix H0 + H1 D + H2 D^2 + ...

        Args:
            $components

        $chain

        Example:
            >>> fd.ConvolutionalCode.from_components([[[1, 1]], [[0, 1]]]).memory
            1
        """
        return cls(components)

    @classmethod
    @_shared
    def time_varying(cls, steps: Iterable[Iterable[Any]]) -> "ConvolutionalCode":
        """The code whose block row t holds Hd(t mod T) in block column t - d. One period is all T steps.

        Args:
            steps: `[[H0(0), H1(0), ...], [H0(1), H1(1), ...], ...]`: matrices of zeros and ones, all of one
                shape. A step may leave out last matrices that are zero.

        $chain

        Example:
            >>> fd.ConvolutionalCode.time_varying([[[[1, 1]], [[0, 1]]], [[[1, 1]], [[1, 0]]]])
            <ConvolutionalCode: 4 bits and 2 checks a period, memory 1>
        """
        parts = [binary_matrices(f"steps[{t}]", step) for t, step in enumerate(listed("steps", steps))]
        same_shape("steps", [step[0] for step in parts])
        chain = cls._stacked(coupling.joined_steps(parts), len(parts) * parts[0][0].shape[0])
        warn_of_equal_columns(chain._by_column, chain.rows)
        return chain

    @classmethod
    @_shared
    def from_protograph(
        cls,
        components: Iterable[Any],
        lift: int,
        seed: int = 0,
        circulant: bool = False,
        girth: int | None = None,
    ) -> "ConvolutionalCode":
        """Lift a coupled protograph: each edge becomes a random permutation, and parallel ones never overlap.

        Args:
            components: The matrices `[B0, B1, ...]`, whose entries count edges.
            $lift
            circulant: Whether the permutations are shifted identity matrices. False by default.
            $drawing

        $chain

        Example:
            >>> fd.ConvolutionalCode.from_protograph([[[1, 1]]] * 3, lift=100).rate
            0.5
        """
        bases = protograph_of(components)
        lift = checks.integer("lift", lift, max(1, int(bases.max())))
        count, rows, columns = bases.shape
        check_size("lift", lift, (count * rows * lift, columns * lift), int(bases.sum()) * lift)
        rng = checks.generator("seed", seed)
        circulant = checks.flag("circulant", circulant)
        lifting = lifted(bases, lift, rng, circulant)
        lifting = with_girth(lifting, girth, "circulants" if circulant else "permutations", rng)
        chain = cls._stacked(lifting.stacked(), rows * lift)
        warn_of_equal_columns(chain._by_column, chain.rows, "" if girth else _REMEDY)
        warn_of_forced_words(chain._by_column, lift, chain.rows, circulant)
        return chain

    @classmethod
    @_shared
    def from_shifts(cls, components: Iterable[Any], lift: int) -> "ConvolutionalCode":
        """A quasi-cyclic chain. A shift `s` puts the one of a block's row `k` in column `(k + s) % lift`.

        Args:
            components: The tables `[S0, S1, ...]`. A cell holds a shift, -1 for a block of zeros, or a list
                of shifts whose blocks are added.
            $lift

        $chain

        Example:
            >>> fd.ConvolutionalCode.from_shifts([[[0, 3]], [[1, 6]], [[4, 2]]], lift=7)
            <ConvolutionalCode: 14 bits and 7 checks a period, memory 2>
        """
        lift = checks.integer("lift", lift, 1)
        chain = cls._stacked(*tables.expand_tables(listed("components", components), lift))
        warn_of_equal_columns(chain._by_column, chain.rows)
        warn_of_forced_words(chain._by_column, lift, chain.rows)
        return chain

    @classmethod
    @_shared
    def from_partition(cls, shifts: Any, partition: Any, lift: int) -> "ConvolutionalCode":
        """Spread the circulants of one table of shifts over the components of a chain.

        Args:
            shifts: A table as `Code.from_shifts` takes it.
            partition: A table of the same shape, which names each cell's component, counted from 0. A cell
                with several shifts may list one for each. What stands for a block of zeros is ignored.
            $lift

        $chain

        Example:
            >>> shifts = [[0, 0, 0, 0], [0, 1, 2, 3], [0, 2, 4, 6]]
            >>> fd.ConvolutionalCode.from_partition(shifts, [[0, 1, 1, 0], [1, 0, 1, 0], [0, 0, 0, 1]], 7)
            <ConvolutionalCode: 28 bits and 21 checks a period, memory 1>
        """
        lift = checks.integer("lift", lift, 1)
        chain = cls._stacked(*tables.expand_partition(shifts, partition, lift))
        warn_of_equal_columns(chain._by_column, chain.rows)
        warn_of_forced_words(chain._by_column, lift, chain.rows)
        return chain

    @classmethod
    @_shared
    def from_polynomials(cls, exponents: Any) -> "ConvolutionalCode":
        """The time-invariant code with this parity-check matrix H(D).

        Args:
            exponents: A table with a row for each check. A cell holds an exponent, -1 for the entry 0, a list
                of exponents whose powers are added, or text such as "1 + D^3", "1" and "0". The whole table
                may be one text too, as a file for `fastdecode make-code --polynomials` would hold it.

        $chain

        Example:
            >>> fd.ConvolutionalCode.from_polynomials([["1 + D^3 + D^7", [0, 2, 5]]])
            <ConvolutionalCode: 2 bits and 1 checks a period, memory 7>
        """
        if isinstance(exponents, str):
            from fastdecode import formats

            exponents = formats.load_table(exponents.encode(), "powers").cells
        chain = cls._stacked(*tables.expand_powers(with_exponents(exponents)))
        warn_of_equal_columns(chain._by_column, chain.rows)
        if chain.rows > 1:  # the light words of a single row are plain to see
            warn_of_forced_words(chain._by_column, 1, chain.rows)
        return chain

    @classmethod
    def from_cut(cls, H: Any) -> "ConvolutionalCode":
        """The chain of the shortest period of which `H` is a terminated, truncated or tail-biting cut.

        Args:
            H: A matrix or a `Code` of at least two periods. A terminated one may lack its last empty rows.
                The chain keeps the puncturing that all periods of a `Code` share.

        Returns:
            The chain. It takes time in proportion to the ones of `H`.

        Raises:
            ValueError: If `H` is no such cut.

        Example:
            >>> fd.ConvolutionalCode.from_cut(fd.ConvolutionalCode.random(3, 6).tail_biting(3000).H)
            <ConvolutionalCode: 300 bits and 150 checks a period, memory 1>
        """
        code = H if isinstance(H, Code) else Code(H)
        cut = find_cut(code.H, code.punctured)
        if code.chain is not None and (cut is None or cut.columns >= code.chain.columns):
            chain = code.chain
        elif cut is None:
            raise ValueError(
                "H must be a terminated, truncated or tail-biting cut of at least two periods of a chain, "
                f"got a {code.H.shape[0]} x {code.n} matrix that does not repeat along its diagonal"
            )
        else:
            chain = cls._behind(code, cut)
        chain._warn_of_further_bits(code)
        return chain

    @staticmethod
    def load(path: str | os.PathLike[str]) -> "ConvolutionalCode":
        """Read a chain from fastdecode's own code file.

        Args:
            path: A file that `save` wrote, of a chain or of one of its cuts.

        Returns:
            The chain.

        Raises:
            ValueError: If the file is damaged, or holds a bare matrix. `from_cut` finds the period of one.
            OSError: If it cannot be read.

        Example:
            >>> fd.ConvolutionalCode.random(3, 6).save("chain.json")
            >>> fd.ConvolutionalCode.load("chain.json").columns
            300
        """
        from fastdecode import formats

        return formats.load_chain(path)

    @classmethod
    def _behind(cls, code: Code, cut: Cut) -> "ConvolutionalCode":
        chain = cls._stacked(code.H[: (cut.memory + 1) * cut.rows, : cut.columns], cut.rows)
        times = np.bincount(code.punctured % cut.columns)
        return chain.rate_matched(np.flatnonzero(times == code.n // cut.columns))

    def _warn_of_further_bits(self, code: Code) -> None:
        """The warning points at the caller of the construction that made this chain from `code`."""
        if further := code.n // self.columns * len(self._sent) - len(code._sent):
            warnings.warn(
                f"the chain sends {further} bits that this code shortens, or punctures in only some periods",
                stacklevel=3,
            )


def with_chain(code: Code) -> Code:
    """The same code, which knows its `chain` and `boundary` if its matrix is exactly a cut of one."""
    if code.chain is None and (cut := find_cut(code.H, code.punctured)) and cut.exact:
        code = copy.copy(code)
        code.chain, code.boundary = ConvolutionalCode._behind(code, cut), cut.boundary
    return code
