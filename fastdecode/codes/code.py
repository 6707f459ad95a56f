"""A finite binary linear code."""

from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from fastdecode import checks
from fastdecode_native.arrays import Bits

if TYPE_CHECKING:
    from fastdecode.codes.convolutional import ConvolutionalCode

Boundary = Literal["terminated", "truncated", "tail-biting"]


class Code:
    """The binary words that satisfy every row of a parity-check matrix `H`."""

    chain: "ConvolutionalCode | None" = None
    """The endless code that this one was cut from, if any."""
    boundary: Boundary | None = None
    """How it was cut."""

    def __init__(self, H: Any, punctured: ArrayLike = ()) -> None:
        self.H = sp.csr_matrix(H, dtype=np.uint8)
        self.H.sort_indices()
        self.n: int = self.H.shape[1]
        self.punctured = np.unique(np.asarray(punctured, np.int64))

    def syndrome(self, bits: ArrayLike) -> Bits:
        """One bit for each row of `H`: 1 where the check fails."""
        words = checks.bits("bits", bits)
        checks.last_axis("bits", words, self.n)
        return (self.H @ words.reshape(-1, self.n).T & 1).T.reshape(*words.shape[:-1], self.H.shape[0])
