"""An endless, periodic LDPC convolutional code."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp

from fastdecode.codes.code import Boundary, Code


class ConvolutionalCode:
    """An endless code: block row `t` of its matrix holds `components[d]` in block column `t - d`."""

    def __init__(self, components: Sequence[Any]) -> None:
        self.components = tuple(sp.csr_matrix(component, dtype=np.uint8) for component in components)
        self.rows, self.columns = self.components[0].shape
        self.memory = len(self.components) - 1

    @classmethod
    def random(cls, J: int, K: int, rows: int = 150, seed: int = 0) -> "ConvolutionalCode":
        """A J x K grid of randomly permuted identity matrices, cut along its staircase."""
        rng = np.random.default_rng(seed)
        eye = np.eye(rows // J, dtype=np.uint8)
        return cls.from_base(np.block([[eye[rng.permutation(len(eye))] for _ in range(K)] for _ in range(J)]))

    @classmethod
    def from_base(cls, H: Any) -> "ConvolutionalCode":
        """Cut a block code along its staircase diagonal; the upper part moves one period down."""
        base = sp.coo_matrix(H)
        rows, columns = base.shape
        lower = base.col.astype(np.int64) * rows < columns * (base.row.astype(np.int64) + 1)
        return cls(
            [sp.coo_matrix((base.data[p], (base.row[p], base.col[p])), base.shape) for p in (lower, ~lower)]
        )

    def terminated(self, n: int) -> Code:
        """The first `n` bits with every check that they take part in."""
        return self._cut(n, "terminated")

    def truncated(self, n: int) -> Code:
        """The first `n` bits with the rows of their own periods only."""
        return self._cut(n, "truncated")

    def _cut(self, n: int, boundary: Boundary) -> Code:
        periods = n // self.columns
        height = periods + (self.memory if boundary == "terminated" else 0)
        H = sum(sp.kron(sp.eye(height, periods, -d), part, "csr") for d, part in enumerate(self.components))
        code = Code(H)
        code.chain, code.boundary = self, boundary
        return code
