"""What a simulation needs of a decoder that is not one of ours."""

from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray


class DecoderFunction(Protocol):
    """The type of any callable from a batch of LLRs to bits. A decoder need not inherit from it.

    Example:
        >>> signs: fd.DecoderFunction = lambda llr: llr < 0
        >>> (point,) = fd.simulate(fd.Code([[1, 1, 0], [0, 1, 1]]), signs, fd.BSC(0.2), min_errors=5)
        >>> point.frame_errors
        5
    """

    def __call__(self, llr: NDArray[Any], /) -> Any:
        """Decode each frame, independently of the others and of earlier calls.

        Args:
            llr: log P(0)/P(1), in the shape `(frames, n)`. It may hold zeros and infinities.

        Returns:
            Zeros and ones in the same shape, or a `Result`.

        Example:
            >>> signs: fd.DecoderFunction = lambda llr: llr < 0
            >>> signs(np.array([[2.5, -0.5]])).tolist()
            [[False, True]]
        """


class SyndromeDecoderFunction(Protocol):
    """A callable that also takes the syndromes of the words sent."""

    def __call__(self, llr: NDArray[Any], /, *, syndrome: NDArray[np.uint8]) -> Any:
        """An array `(frames, n)` of zeros and ones, given one of LLRs and one `(frames, rows)` of bits."""
