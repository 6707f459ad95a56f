"""What a simulation needs of a channel."""

from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray


@runtime_checkable
class Channel(Protocol):
    """The type of any object with `transmit` and `llr`. A channel need not inherit from it.

    `simulate` needs it to draw all its noise from `rng`, and to keep no state between calls.

    Example:
        >>> class Perfect:
        ...     def transmit(self, codewords, rng):
        ...         return codewords
        ...     def llr(self, output):
        ...         return 1.0 - 2.0 * output
        >>> isinstance(Perfect(), fd.Channel)
        True
    """

    def transmit(self, codewords: NDArray[np.uint8], rng: np.random.Generator, /) -> Any:
        """Send a batch of frames.

        Args:
            codewords: The bits to send, as uint8 in the shape `(frames, n)`.
            rng: The NumPy `Generator` to draw all noise from.

        Returns:
            What the receiver sees, in any form that `llr` takes.

        Example:
            >>> channel: fd.Channel = fd.BSC(1)
            >>> channel.transmit(np.uint8([[0, 1]]), np.random.default_rng(0)).tolist()
            [[1, 0]]
        """

    def llr(self, output: Any, /) -> Any:
        """Turn the channel's output into LLRs.

        Args:
            output: What `transmit` returned.

        Returns:
            log P(0)/P(1) for each bit, in the shape of the codewords.

        Example:
            >>> channel: fd.Channel = fd.BEC(0.5)
            >>> channel.llr(np.int8([[0, -1]])).tolist()
            [[inf, 0.0]]
        """
