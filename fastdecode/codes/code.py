"""A finite binary linear code."""

import copy
import math
import os
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fastdecode import checks
from fastdecode.codes.circulants import Circulants, find_circulants
from fastdecode.codes.cuts import Boundary
from fastdecode.codes.cycles import shortest_cycles
from fastdecode.codes.encoder import WORK_PER_CALL, Encoder
from fastdecode.codes.equal_columns import warn_of_equal_columns
from fastdecode.codes.forced_words import warn_of_forced_words
from fastdecode.codes.matrix import binary_matrix, column_set, sent_columns
from fastdecode.codes.tables import expand_table
from fastdecode.docstrings import sharing
from fastdecode_native.arrays import Bits, Counts
from fastdecode_native.syndrome import FRAMES, syndromes

if TYPE_CHECKING:
    from fastdecode.codes.convolutional import ConvolutionalCode

LIFT = "lift: The rows of a block, and its columns, also known as Z."
_shared = sharing(
    lift=LIFT,
    batch="One frame, or a batch of any shape with the bits of a frame along the last axis.",
    bad_bits="""
        Raises:
            ValueError: If the last axis has another length, or a value is neither 0 nor 1.
    """,
)


class Code:
    """The binary words that satisfy every row of a parity-check matrix.

    Args:
        H: A matrix of zeros and ones, dense or SciPy sparse. Rows may be empty or dependent.
        punctured: The columns that are never sent, counted from 0. None by default.

    Attributes:
        H: A copy of the matrix, as SciPy CSR of `uint8`. Do not change it.
        n: The bits of a frame, including those that are not sent.
        punctured: Those columns, rising.
        shortened: The columns that are zero in every codeword, and are not sent.
        chain: The `ConvolutionalCode` that this code was cut from, or None.
        boundary: How it was cut: "terminated", "truncated", "tail-biting" or None.

    Raises:
        ValueError: If `H` is no such matrix, a column is outside it, or none would be left to send.

    Example:
        >>> code = fd.Code([[1, 1, 0, 1, 0], [0, 1, 1, 0, 1]])
        >>> code.n, code.k, code.rate
        (5, 3, 0.6)
    """

    chain: "ConvolutionalCode | None" = None
    boundary: Boundary | None = None
    shortened: Counts = np.empty(0, np.int64)

    def __init__(self, H: Any, punctured: ArrayLike = ()) -> None:
        self.H = binary_matrix("H", H)
        self.n: int = int(self.H.shape[1])
        self.punctured = column_set("punctured", punctured, self.n)
        self._sent = sent_columns(self.n, self.punctured)
        self._encoder = Encoder(self.H, self.shortened)

    @classmethod
    @_shared
    def from_shifts(cls, table: Any, lift: int) -> "Code":
        """A quasi-cyclic code. A shift `s` puts the one of a block's row `k` in column `(k + s) % lift`.

        Args:
            table: A cell holds a shift, -1 for a block of zeros, or a list of shifts whose blocks are added.
            $lift

        Returns:
            The code.

        Raises:
            ValueError: If a shift is not below `lift`, a cell repeats one, or the code exceeds the limits.

        Example:
            >>> fd.Code.from_shifts([[1, 2, 4, 8, 16], [5, 10, 20, 9, 18], [25, 19, 7, 14, 28]], lift=31).k
            64
        """
        lift = checks.integer("lift", lift, 1)
        code = cls(expand_table(table, lift))
        warn_of_equal_columns(code.H)
        warn_of_forced_words(code.H, lift)
        return code

    @staticmethod
    def load(path: str | os.PathLike[str], **options: Any) -> "Code":
        """Read a parity-check matrix, whose format is recognised by the content of the file.

        Args:
            path: The file, which may be compressed.
            **options: What the file leaves open. `lift` is the block size of a table of shifts. `transpose`
                says whether the file holds the transpose of H. `variable` names the matrix in a file with
                several. `format` settles content that fits two formats. `n` is the length that goes with
                `format="dvb"`. All are None by default.

        Returns:
            The code, with its puncturing and its period where the format holds them.

        Raises:
            ValueError: If the file is damaged, needs an option, or holds an endless code.
            OSError: If it cannot be read.

        Example:
            >>> np.savetxt("shifts.txt", [[0, -1, 11, 2], [3, 10, -1, 0]], "%d")
            >>> fd.Code.load("shifts.txt", lift=12)
            <Code: 48 bits, 24 checks>
        """
        from fastdecode import formats

        return formats.load_code(path, **options)

    def save(self, path: str | os.PathLike[str], format: str | None = None) -> None:
        """Write the code to a file. Only "json" keeps its period and its shortening.

        Args:
            path: The file. One that exists is replaced only when the new one is complete.
            format: "json", "alist", "qc", "txt", "csv", "mtx", "npy", "npz" or "mat". By default the one that
                the extension names, or else "json".

        Raises:
            ValueError: If the format cannot hold this matrix.
            OSError: If the file cannot be written.

        Example:
            >>> fd.Code([[1, 1, 0], [0, 1, 1]]).save("repetition.alist")
        """
        from fastdecode import formats

        formats.save(self, path, format=format)

    def rate_matched(self, punctured: ArrayLike = (), shortened: ArrayLike = ()) -> "Code":
        """This code with more columns that are not sent. `H`, `n`, the period and the circulants stay.

        Args:
            punctured: Columns that the decoder must recover, counted from 0. None by default.
            shortened: Columns that are fixed at zero, which the decoder knows. None by default.

        Returns:
            A new code.

        Raises:
            ValueError: If a column is outside the code or in both lists, or none would be left to send.

        Example:
            >>> code = fd.Code([[1, 1, 0, 1, 0], [0, 1, 1, 0, 1]]).rate_matched(punctured=[4], shortened=[0])
            >>> code.k, code.puncture(code.encode([1, 0])).tolist()
            (2, [1, 0, 1])
        """
        punctured = column_set("punctured", punctured, self.n)
        shortened = column_set("shortened", shortened, self.n)
        if len(both := np.intersect1d(punctured, shortened)):
            raise ValueError(f"punctured and shortened must not share a column, got {both[0]} in both")
        code = copy.copy(self)
        code.shortened = np.union1d(self.shortened, shortened)
        code.punctured = np.setdiff1d(np.union1d(self.punctured, punctured), code.shortened)
        code._sent = sent_columns(self.n, code.punctured, code.shortened)
        if len(added := np.setdiff1d(shortened, self.shortened)):
            code._encoder = self._encoder.shortened(added)
        return code

    @property
    def k(self) -> int:
        """The number of message bits: `n` less the rank of `H`, both without the shortened columns.

        The first use runs an elimination, which raises a ValueError if it would exceed the limits on size.
        """
        return len(self._encoder.rules.free)

    @property
    def rate(self) -> float:
        """Message bits for each bit that is sent."""
        return self.k / len(self._sent)

    @property
    def message_positions(self) -> Counts:
        """The `k` columns that carry the message, rising, as a read-only array.

        Example:
            >>> fd.Code([[1, 1, 0, 1, 0], [0, 1, 1, 0, 1]]).message_positions.tolist()
            [0, 1, 2]
        """
        return checks.read_only(self._encoder.rules.free)

    @cached_property
    def girth(self) -> float | None:
        """The length of the shortest cycle of the Tanner graph, as `fastdecode info` reports it.

        It is `math.inf` if there is no cycle, and None if a bounded search of up to 24 edges could not tell.

        Example:
            >>> fd.Code([[1, 1, 0], [0, 1, 1], [1, 0, 1]]).girth
            6
        """
        return shortest_cycles(self).girth

    @_shared
    def encode(self, message: ArrayLike) -> Bits:
        """The codeword that carries a message unchanged, in the columns `message_positions`.

        Args:
            message: `k` bits.
                $batch

        Returns:
            `n` bits for each frame, as `uint8`, including those that are not sent.

        $bad_bits

        Example:
            >>> fd.Code([[1, 1, 0, 1, 0], [0, 1, 1, 0, 1]]).encode([1, 0, 1]).tolist()
            [1, 0, 1, 1, 1]
        """
        messages = checks.bits("message", message)
        checks.last_axis("message", messages, self.k)
        batch = messages.shape[:-1]
        return self._encoder.encode(messages.reshape(math.prod(batch), self.k)).reshape(*batch, self.n)

    @_shared
    def extract(self, bits: ArrayLike) -> Bits:
        """The message that a word carries.

        Args:
            bits: `n` bits.
                $batch

        Returns:
            `k` bits for each frame, as `uint8`.

        $bad_bits

        Example:
            >>> fd.Code([[1, 1, 0, 1, 0], [0, 1, 1, 0, 1]]).extract([1, 0, 1, 1, 1]).tolist()
            [1, 0, 1]
        """
        return self._words("bits", bits).take(self._encoder.rules.free, axis=-1)

    @_shared
    def puncture(self, codewords: ArrayLike) -> Bits:
        """The bits that are sent: all but those in `punctured` and `shortened`.

        Args:
            codewords: `n` bits.
                $batch

        Returns:
            Those bits of each frame in their order, as `uint8`.

        $bad_bits

        Example:
            >>> fd.Code([[1, 1, 0, 1, 0], [0, 1, 1, 0, 1]], punctured=[1]).puncture([1, 0, 1, 1, 1]).tolist()
            [1, 1, 1, 1]
        """
        return self._words("codewords", codewords).take(self._sent, axis=-1)

    @_shared
    def syndrome(self, bits: ArrayLike) -> Bits:
        """Which checks a word fails.

        Args:
            bits: `n` bits.
                $batch

        Returns:
            For each frame, a `uint8` for each row of `H`: 1 where the check fails.

        $bad_bits

        Example:
            >>> fd.Code([[1, 1, 0, 1, 0], [0, 1, 1, 0, 1]]).syndrome([1, 0, 1, 1, 0]).tolist()
            [0, 1]
        """
        words = self._words("bits", bits)
        H, frames = self.H, checks.read_only(words.reshape(-1, self.n))
        out, work = np.empty((len(frames), H.shape[0]), np.uint8), np.empty(sum(H.shape), np.uint32)
        size = FRAMES * max(1, WORK_PER_CALL // (H.nnz + FRAMES * len(work)))
        for start in range(0, len(frames), size):
            syndromes(H.indptr, H.indices, frames[start : start + size], out[start : start + size], work)
        return out.reshape(*words.shape[:-1], H.shape[0])

    def __repr__(self) -> str:
        boundary = f", {self.boundary}" if self.boundary else ""
        punctured = f", {len(self.punctured)} punctured" if len(self.punctured) else ""
        shortened = f", {len(self.shortened)} shortened" if len(self.shortened) else ""
        return f"<Code: {self.n} bits, {self.H.shape[0]} checks{boundary}{punctured}{shortened}>"

    @cached_property
    def _circulants(self) -> Circulants | None:
        return find_circulants(self.H)

    def _words(self, name: str, value: ArrayLike) -> Bits:
        words = checks.bits(name, value)
        checks.last_axis(name, words, self.n)
        return words
