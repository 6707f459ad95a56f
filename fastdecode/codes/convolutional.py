"""An endless, periodic LDPC convolutional code."""

import copy
import os
import warnings
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from fastdecode import checks
from fastdecode.codes.circulants import Circulants, find_circulants
from fastdecode.codes.code import Code
from fastdecode.codes.cuts import Boundary, Cut, find_cut
from fastdecode.codes.equal_columns import warn_of_equal_columns
from fastdecode.codes.girth import with_girth
from fastdecode.codes.lifting import Lifting, lifted
from fastdecode.codes.matrix import (
    MOST_BITS,
    MOST_MEMORY,
    above_staircase,
    binary_matrix,
    check_size,
    column_set,
    ones_at,
    sent_columns,
)
from fastdecode.codes.period_encoder import PeriodEncoder
from fastdecode_native.arrays import Counts

_REMEDY = "; pass girth=6, or another seed"


class ConvolutionalCode:
    """An endless code: block row `t` of its matrix holds `components[d]` in block column `t - d`.

    A period has `rows` checks and `columns` bits, and a check reaches `memory` periods back.

    >>> ConvolutionalCode.random(5, 10, rows=150, seed=0).terminated(12000)
    <Code: 12000 bits, 6150 checks, terminated>
    """

    def __init__(self, components: Iterable[Any]) -> None:
        parts = _listed("components", components)
        parts = [binary_matrix(f"components[{d}]", part) for d, part in enumerate(parts)]
        _same_shape("components", parts)
        while len(parts) > 1 and not parts[-1].nnz:
            parts.pop()
        self.components = tuple(parts)
        self.rows: int = int(self.components[0].shape[0])
        self.columns: int = int(self.components[0].shape[1])
        self.memory = len(self.components) - 1
        self.punctured: Counts = np.empty(0, np.int64)
        """The columns of each period that are not sent."""
        self._sent: Counts = np.arange(self.columns)
        self._by_column = sp.vstack(self.components, "csr")
        """The checks of one period's bits."""
        self._encoder = PeriodEncoder(self._by_column, self.rows)

    @classmethod
    def random(
        cls, J: int, K: int, rows: int | None = None, seed: int = 0, girth: int | None = None
    ) -> "ConvolutionalCode":
        """A J x K grid of randomly permuted identity matrices, cut along its staircase.

        Each bit is in `J` checks and each check has `K` bits. `rows`, the checks of a period, is a
        multiple of `J`: by default the first from 150 on. This is the paper's construction. With
        `girth`, a bounded search changes the permutations until the endless code has no shorter cycle.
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
        chain = cls(_staircase_cut(grid.component(0)))
        warn_of_equal_columns(chain._by_column, chain.rows, "" if girth else _REMEDY)
        return chain

    @classmethod
    def from_base(cls, H: Any) -> "ConvolutionalCode":
        """Cut a block code or its matrix along the staircase; the upper part moves one period down."""
        chain = cls(_staircase_cut(binary_matrix("H", H.H if isinstance(H, Code) else H)))
        warn_of_equal_columns(chain._by_column, chain.rows)
        return chain

    @classmethod
    def from_components(cls, components: Iterable[Any]) -> "ConvolutionalCode":
        """The time-invariant code with the matrix H0 + H1 D + H2 D^2 + ..., from `[H0, H1, H2, ...]`."""
        return cls(components)

    @classmethod
    def from_protograph(
        cls,
        components: Iterable[Any],
        lift: int,
        seed: int = 0,
        circulant: bool = False,
        girth: int | None = None,
    ) -> "ConvolutionalCode":
        """Lift the coupled protograph `[B0, B1, ...]`, whose entries count edges.

        Each edge becomes a random `lift` x `lift` permutation matrix, or with `circulant` a shifted
        identity matrix. Parallel edges never overlap. With `girth`, a bounded search changes the
        permutations or shifts until the endless code has no shorter cycle.
        """
        parts = _listed("components", components)
        bases = [_table(f"components[{d}]", part, 0, MOST_BITS) for d, part in enumerate(parts)]
        _same_shape("components", bases)
        lift = checks.integer("lift", lift, max(1, int(np.max(bases))))
        rows, columns = bases[0].shape
        check_size("lift", lift, (rows * lift, columns * lift), int(np.sum(bases)) * lift)
        rng = checks.generator("seed", seed)
        circulant = checks.flag("circulant", circulant)
        lifting = lifted(np.array(bases), lift, rng, circulant)
        lifting = with_girth(lifting, girth, "circulants" if circulant else "permutations", rng)
        chain = cls(map(lifting.component, range(len(bases))))
        warn_of_equal_columns(chain._by_column, chain.rows, "" if girth else _REMEDY)
        return chain

    @classmethod
    def from_polynomials(cls, exponents: ArrayLike) -> "ConvolutionalCode":
        """The code whose matrix has the entries D^exponents[i][j], and 0 where the exponent is -1."""
        table = _table("exponents", exponents, -1, MOST_MEMORY)
        chain = cls([table == d for d in range(max(table.max(), 0) + 1)])
        warn_of_equal_columns(chain._by_column, chain.rows)
        return chain

    @classmethod
    def from_cut(cls, H: Any) -> "ConvolutionalCode":
        """The chain of the shortest period of which `H` is a terminated, truncated or tail-biting cut."""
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
        if others := code.n // chain.columns * len(chain._sent) - len(code._sent):
            warnings.warn(
                f"the chain sends {others} bits that this code shortens, or punctures in only some periods",
                stacklevel=2,
            )
        return chain

    @staticmethod
    def load(path: str | os.PathLike[str]) -> "ConvolutionalCode":
        """Read a file that `save` wrote."""
        from fastdecode import formats

        return formats.load_chain(path)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the code with its period."""
        from fastdecode import formats

        formats.save(self, path)

    def rate_matched(self, punctured: ArrayLike = ()) -> "ConvolutionalCode":
        """This code with more columns of each period that are not sent. Its cuts and streams follow it.

        >>> ConvolutionalCode.random(5, 10, rows=150).rate_matched(punctured=range(0, 300, 6)).rate
        0.6
        """
        chain = copy.copy(self)
        chain.punctured = np.union1d(self.punctured, column_set("punctured", punctured, self.columns))
        chain._sent = sent_columns(self.columns, chain.punctured)
        return chain

    @property
    def k(self) -> int:
        """The message bits of one period, from the rank of the matrix."""
        return len(self._encoder.period.free)

    @property
    def rate(self) -> float:
        """The rate of the endless code: `k` over the bits of a period that are sent."""
        return self.k / len(self._sent)

    def terminated(self, n: int) -> Code:
        """The first `n` bits with every check that they take part in."""
        return self._cut(n, "terminated")

    def truncated(self, n: int) -> Code:
        """The first `n` bits with the rows of their own periods only. The last bits are poorly protected."""
        return self._cut(n, "truncated")

    def tail_biting(self, n: int) -> Code:
        """`n` bits on a circle: the checks that would follow the last period wrap round to the first."""
        return self._cut(n, "tail-biting")

    def __repr__(self) -> str:
        period = f"{self.columns} bits and {self.rows} checks a period"
        punctured = f", {len(self.punctured)} punctured" if len(self.punctured) else ""
        return f"<ConvolutionalCode: {period}{punctured}, memory {self.memory}>"

    @cached_property
    def _circulants(self) -> Circulants | None:
        """Those of one period's rows, whose last `columns` columns are the period's own bits."""
        return find_circulants(sp.hstack(self.components[::-1], "csr"), (self.rows, self.columns))

    @classmethod
    def _behind(cls, code: Code, cut: Cut) -> "ConvolutionalCode":
        first = code.H[: (cut.memory + 1) * cut.rows, : cut.columns]
        first.resize((cut.memory + 1) * cut.rows, cut.columns)
        chain = cls(first[d * cut.rows : (d + 1) * cut.rows] for d in range(cut.memory + 1))
        times = np.bincount(code.punctured % cut.columns)
        return chain.rate_matched(np.flatnonzero(times == code.n // cut.columns))

    def _cut(self, n: int, boundary: Boundary) -> Code:
        n = checks.multiple("n", n, self.columns, "the period")
        periods = n // self.columns
        height = (periods + (self.memory if boundary == "terminated" else 0)) * self.rows
        column = self._by_column.tocoo()
        check_size("n", n, (height, n), periods * column.nnz, "a Stream takes any length")
        shifts = np.arange(periods)[:, None]
        rows, columns = column.row + shifts * self.rows, column.col + shifts * self.columns
        if boundary == "tail-biting":
            rows %= height
        kept = rows < height
        code = Code(ones_at(rows[kept], columns[kept], (height, n)), self.punctured + shifts * self.columns)
        code.chain, code.boundary = self, boundary
        return code


def with_chain(code: Code) -> Code:
    """The same code, which knows its `chain` and `boundary` if its matrix is exactly a cut of one."""
    if code.chain is None and (cut := find_cut(code.H, code.punctured)) and cut.exact:
        code = copy.copy(code)
        code.chain, code.boundary = ConvolutionalCode._behind(code, cut), cut.boundary
    return code


def _staircase_cut(H: Any) -> list[Any]:
    base = H.tocoo()
    upper = above_staircase(base.row, base.col, base.shape)
    return [ones_at(base.row[part], base.col[part], base.shape) for part in (~upper, upper)]


def _listed(name: str, value: Any) -> list[Any]:
    if sp.issparse(value) or not np.iterable(value):
        raise ValueError(f"{name} must be a list of matrices, got {type(value).__name__}")
    parts = list(value)
    if not 1 <= len(parts) <= MOST_MEMORY + 1:
        raise ValueError(f"{name} must list 1 to {MOST_MEMORY + 1} matrices, got {len(parts)}")
    return parts


def _same_shape(name: str, parts: Any) -> None:
    for d, part in enumerate(parts):
        if part.shape != parts[0].shape:
            raise ValueError(
                f"{name}[{d}] must have the shape of {name}[0], {parts[0].shape}, got {part.shape}"
            )


def _table(name: str, value: Any, least: int, most: int) -> Any:
    table = checks.integers(name, value.toarray() if sp.issparse(value) else value, least, most)
    if table.ndim != 2 or not table.size:
        raise ValueError(f"{name} must be a table with at least one row and column, got shape {table.shape}")
    return table
