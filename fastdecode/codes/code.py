"""A finite binary linear code."""

import copy
import math
import os
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fastdecode import checks
from fastdecode.codes.circulants import Circulants, expand_table, find_circulants
from fastdecode.codes.cuts import Boundary
from fastdecode.codes.encoder import WORK_PER_CALL, Encoder
from fastdecode.codes.equal_columns import warn_of_equal_columns
from fastdecode.codes.matrix import binary_matrix, column_set, sent_columns
from fastdecode_native.arrays import Bits, Counts
from fastdecode_native.syndrome import FRAMES, syndromes

if TYPE_CHECKING:
    from fastdecode.codes.convolutional import ConvolutionalCode


class Code:
    """The binary words that satisfy every row of a parity-check matrix `H`, dense or SciPy sparse.

    Rows may be empty or dependent. `punctured` lists the columns that are never sent. Methods take
    one frame or a batch of any shape, with the bits of a frame along the last axis.

    >>> code = Code([[1, 1, 0, 1, 0], [0, 1, 1, 0, 1]])
    >>> code.encode([1, 0, 1]).tolist()
    [1, 0, 1, 1, 1]
    """

    chain: "ConvolutionalCode | None" = None
    """The endless code that this one was cut from, if any."""
    boundary: Boundary | None = None
    """How it was cut."""
    shortened: Counts = np.empty(0, np.int64)
    """The columns that are zero in every codeword, and are not sent."""

    def __init__(self, H: Any, punctured: ArrayLike = ()) -> None:
        self.H = binary_matrix("H", H)
        self.n: int = int(self.H.shape[1])
        self.punctured = column_set("punctured", punctured, self.n)
        self._sent = sent_columns(self.n, self.punctured)
        self._encoder = Encoder(self.H, self.shortened)

    @classmethod
    def from_shifts(cls, table: Any, lift: int) -> "Code":
        """A quasi-cyclic code: each cell of `table` becomes a block of `lift` x `lift`.

        A shift `s` puts the one of row `k` in column `(k + s) % lift`. A cell holds a shift, -1 for
        a block of zeros, or a list of shifts whose blocks are added.

        >>> Code.from_shifts([[1, -1, [0, 2]]], lift=3).H.toarray().tolist()
        [[0, 1, 0, 0, 0, 0, 1, 0, 1], [0, 0, 1, 0, 0, 0, 1, 1, 0], [1, 0, 0, 0, 0, 0, 0, 1, 1]]
        """
        code = cls(expand_table(table, lift))
        warn_of_equal_columns(code.H)
        return code

    @staticmethod
    def load(path: str | os.PathLike[str], **options: Any) -> "Code":
        """Read a matrix file, whose format is recognised by its content."""
        from fastdecode import formats

        return formats.load_code(path, **options)

    def save(self, path: str | os.PathLike[str], format: str | None = None) -> None:
        """Write the code in `format`, or else in the one that the extension of `path` names."""
        from fastdecode import formats

        formats.save(self, path, format=format)

    def rate_matched(self, punctured: ArrayLike = (), shortened: ArrayLike = ()) -> "Code":
        """This code with more columns that are not sent: unknown if `punctured`, zero if `shortened`.

        `H` and `n` stay as they are, and so do the period and the circulants.

        >>> code = Code([[1, 1, 0, 1, 0], [0, 1, 1, 0, 1]]).rate_matched(punctured=[4], shortened=[0])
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
        """The number of message bits: `n` less the rank of `H`, both without the shortened columns."""
        return len(self._encoder.rules.free)

    @property
    def rate(self) -> float:
        """Message bits for each bit that is sent."""
        return self.k / len(self._sent)

    def encode(self, message: ArrayLike) -> Bits:
        """The codeword of `n` bits that carries these `k` message bits unchanged."""
        messages = checks.bits("message", message)
        checks.last_axis("message", messages, self.k)
        batch = messages.shape[:-1]
        return self._encoder.encode(messages.reshape(math.prod(batch), self.k)).reshape(*batch, self.n)

    def extract(self, bits: ArrayLike) -> Bits:
        """The `k` message bits of a word of `n` bits."""
        return self._words("bits", bits).take(self._encoder.rules.free, axis=-1)

    def puncture(self, codewords: ArrayLike) -> Bits:
        """The bits that are sent: all but those in `punctured` and `shortened`."""
        return self._words("codewords", codewords).take(self._sent, axis=-1)

    def syndrome(self, bits: ArrayLike) -> Bits:
        """One bit for each row of `H`: 1 where the check fails."""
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
