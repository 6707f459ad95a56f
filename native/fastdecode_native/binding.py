"""Calling a kernel without Numba's dispatcher."""

from collections.abc import Callable
from typing import Any

import numba


class Bound:
    """A kernel whose arguments keep their types from the first call on. Nothing checks that they do.

    Finding out the types of nested tuples takes as long as decoding a short frame.
    """

    def __init__(self, kernel: Callable[..., Any]) -> None:
        self._kernel: Any = kernel
        self.call: Callable[..., Any] = self._first_call

    def _first_call(self, *args: Any) -> Any:
        self.call = self._kernel.compile(tuple(map(numba.typeof, args)))
        return self.call(*args)
