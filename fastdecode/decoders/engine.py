"""The sliding part of a decoder, which frames and endless streams share."""

from abc import ABC, abstractmethod
from typing import Literal

from fastdecode_native.arrays import Bits, Samples

Ending = Literal["open", "terminated", "truncated"]


class Engine(ABC):
    """Decodes one sequence of samples as they arrive, in memory that does not grow with it.

    Samples and decisions live in two rings of one length, a whole number of periods: position `p`
    is at index `p % len(ring)`. A frame is a ring that never wraps.
    """

    delay: int
    """After `advance`, fewer than this many received bits are not yet final."""
    history: int
    """How many positions before `final` the engine may still read from either ring."""

    def __init__(self) -> None:
        self.final = 0
        """Decisions before this position will not change."""
        self.damaged: list[tuple[int, int]] = []
        """Stretches `[start, stop)` that failed their checks. The engine appends, its caller drains."""

    @property
    @abstractmethod
    def stats(self) -> dict[str, int]:
        """Running counts, under the names that the frame decoder uses."""

    @abstractmethod
    def advance(self, samples: Samples, decided: Bits, received: int, ending: Ending) -> None:
        """Decide all that the first `received` samples allow, and move `final` on.

        The decisions do not depend on how the samples were spread over calls. Unless `ending` is
        "open", the sequence ends here and `final` reaches `received`; only a truncated one may end
        within a period. The engine writes `decided` only at positions in `[final, received)`.
        """
