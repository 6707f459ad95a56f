"""The checks that a stream's encoder, decoder and extractor share: of chunks, and of being open."""

from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from fastdecode import checks
from fastdecode.codes.convolutional import ConvolutionalCode


class Lifetime:
    """Whether a stream can go on. A step that changes the stream runs inside `with lifetime:`."""

    def __init__(self, owner: str) -> None:
        self._owner = owner
        self._obstacle = ""

    def check(self) -> None:
        """Refuse a stream that has finished, is in mid-step, or was stopped there."""
        if self._obstacle:
            raise ValueError(f"this {self._owner} {self._obstacle}")

    def end(self) -> None:
        """Refuse all further use."""
        self._obstacle = "has finished; make a new one for more data"

    def __enter__(self) -> None:
        self.check()
        self._obstacle = "is in use by another thread"

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self._obstacle = f"was stopped within a chunk by {kind.__name__}; make a new one" if kind else ""


def check_chain(chain: Any) -> ConvolutionalCode:
    """Check the argument `chain`, which is easily mixed up with a finite code."""
    return checks.instance("chain", chain, ConvolutionalCode, "a Code that was cut from one has it as .chain")


def check_whole_periods(period: int, length: int) -> None:
    """Refuse a terminated stream whose length does not fit the chain."""
    if length % period:
        raise ValueError(
            f"a terminated stream must have whole periods of {period} bits, got {length} bits; "
            "push the rest, or use finish(terminated=False)"
        )


def refuse_mixing(given: np.dtype[Any]) -> NoReturn:
    """Raise the error for bits that follow LLRs in one stream, or LLRs that follow bits."""
    taken, kind = ("LLRs", "bits") if given == np.uint8 else ("bits", "LLRs")
    raise ValueError(f"a stream takes either bits or LLRs: this one has taken {taken}, got {kind}")


def flat(name: str, chunk: NDArray[Any]) -> NDArray[Any]:
    """A chunk along one axis; a scalar is a chunk of one."""
    if chunk.ndim > 1:
        raise ValueError(f"{name} must have one axis, got shape {chunk.shape}")
    return chunk.reshape(-1)
