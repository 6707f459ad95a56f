"""What a chain is once it is built: one period of a band, which can be punctured, cut and saved."""

import copy
import os
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from fastdecode import checks
from fastdecode.codes.circulants import Circulants, find_circulants
from fastdecode.codes.code import Code
from fastdecode.codes.cuts import Boundary
from fastdecode.codes.cycles import shortest_cycles
from fastdecode.codes.matrix import check_size, column_set, ones_at, sent_columns
from fastdecode.codes.period_encoder import PeriodEncoder
from fastdecode.docstrings import sharing
from fastdecode_native.arrays import Counts

if TYPE_CHECKING:
    from fastdecode.codes.convolutional import ConvolutionalCode

_shared = sharing(
    cut="""
        Args:
            n: The length in bits, a multiple of `columns`.

        Returns:
            A `Code` that knows its `chain` and its `boundary`, and punctures what the chain does.

        Raises:
            ValueError: If `n` is no such multiple, or is beyond the limits on size.
    """,
)


class PeriodicCode:
    """The base of `ConvolutionalCode`, which adds the ways to build one."""

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the chain with its period and its puncturing, as fastdecode's own code file.

        Args:
            path: The file. One that exists is replaced only when the new one is complete.

        Raises:
            ValueError: If the extension names a format that cannot hold an endless code.
            OSError: If the file cannot be written.

        Example:
            >>> fd.ConvolutionalCode.random(3, 6).save("chain.json")
        """
        from fastdecode import formats

        formats.save(cast("ConvolutionalCode", self), path)

    def rate_matched(self, punctured: ArrayLike = ()) -> Self:
        """This code with more columns of each period that are not sent. Its cuts and streams follow it.

        Args:
            punctured: Columns of a period, counted from 0. None by default.

        Returns:
            A new chain, with the same matrix and encoder.

        Raises:
            ValueError: If a column is outside the period, or none would be left to send.

        Example:
            >>> fd.ConvolutionalCode.random(5, 10, rows=150).rate_matched(punctured=range(0, 300, 6)).rate
            0.6
        """
        chain = copy.copy(self)
        chain.punctured = np.union1d(self.punctured, column_set("punctured", punctured, self.columns))
        chain._sent = sent_columns(self.columns, chain.punctured)
        return chain

    @cached_property
    def components(self) -> tuple[Any, ...]:
        """The matrices H0, H1, ... up to the last that has a one, as SciPy CSR. Do not change them."""
        return tuple(self._by_column[d * self.rows : (d + 1) * self.rows] for d in range(self.memory + 1))

    @property
    def k(self) -> int:
        """The message bits of one period, from the rank of the matrix. The first use runs an elimination."""
        return len(self._encoder.period.free)

    @property
    def rate(self) -> float:
        """The rate of the endless code: `k` over the bits of a period that are sent."""
        return self.k / len(self._sent)

    @property
    def message_positions(self) -> Counts:
        """The `k` columns of each period that carry the message, rising, as a read-only array."""
        return checks.read_only(self._encoder.period.free)

    @cached_property
    def girth(self) -> float | None:
        """The length of the shortest cycle of the endless Tanner graph, as `fastdecode info` reports it.

        It is `math.inf` if there is no cycle, and None if a bounded search of up to 24 edges could not tell.
        """
        return shortest_cycles(cast("ConvolutionalCode", self)).girth

    @_shared
    def terminated(self, n: int) -> Code:
        """The first `n` bits with every check that they take part in.

        $cut

        Example:
            >>> fd.ConvolutionalCode.random(3, 6).terminated(3000)
            <Code: 3000 bits, 1650 checks, terminated>
        """
        return self._cut(n, "terminated")

    @_shared
    def truncated(self, n: int) -> Code:
        """The first `n` bits with the rows of their own periods only. The last bits are poorly protected.

        $cut

        Example:
            >>> fd.ConvolutionalCode.random(3, 6).truncated(3000)
            <Code: 3000 bits, 1500 checks, truncated>
        """
        return self._cut(n, "truncated")

    @_shared
    def tail_biting(self, n: int) -> Code:
        """`n` bits on a circle: the checks that would follow the last period wrap round to the first.

        $cut

        Example:
            >>> fd.ConvolutionalCode.random(3, 6).tail_biting(3000)
            <Code: 3000 bits, 1500 checks, tail-biting>
        """
        return self._cut(n, "tail-biting")

    def __repr__(self) -> str:
        period = f"{self.columns} bits and {self.rows} checks a period"
        punctured = f", {len(self.punctured)} punctured" if len(self.punctured) else ""
        return f"<ConvolutionalCode: {period}{punctured}, memory {self.memory}>"

    def _set_up(self, stacked: Any, rows: int) -> None:
        self.rows: int = int(rows)
        self.columns: int = int(stacked.shape[1])
        self.memory: int = int(np.flatnonzero(np.diff(stacked.indptr)).max(initial=0)) // self.rows
        self.punctured: Counts = np.empty(0, np.int64)
        self._sent: Counts = np.arange(self.columns)
        self._by_column = stacked.sorted_indices()
        """The checks of one period's bits."""
        self._by_column.resize((self.memory + 1) * self.rows, self.columns)
        self._encoder = PeriodEncoder(self._by_column, self.rows)

    @classmethod
    def _stacked(cls, stacked: Any, rows: int) -> Self:
        """From a checked CSR matrix that has the components, of so many `rows` each, below each other."""
        chain = cls.__new__(cls)
        chain._set_up(stacked, rows)
        return chain

    @cached_property
    def _circulants(self) -> Circulants | None:
        """Those of one period's rows, whose last `columns` columns are the period's own bits."""
        ones = self._by_column.tocoo()
        delays, rows = np.divmod(ones.row.astype(np.int64), self.rows)
        columns, width = ones.col + (self.memory - delays) * self.columns, (self.memory + 1) * self.columns
        return find_circulants(ones_at(rows, columns, (self.rows, width)), (self.rows, self.columns))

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
        code.chain, code.boundary = cast("ConvolutionalCode", self), boundary
        return code
