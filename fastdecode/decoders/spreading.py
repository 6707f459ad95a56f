"""Putting the bits that are not sent back into frames of LLRs."""

from itertools import pairwise

import numpy as np

from fastdecode import checks
from fastdecode.codes.code import Code
from fastdecode_native.arrays import Samples
from fastdecode_native.spread import spread

_SHORT_STRETCH = 64


class Spreader:
    """Punctured bits get an LLR of 0, and shortened ones an infinite one."""

    def __init__(self, code: Code) -> None:
        sent, self._known = np.zeros((2, code.n), np.bool_)
        sent[code._sent], self._known[code.shortened] = True, True
        self._places = code._sent.astype(np.int32)
        # Without shortened bits, integer LLRs stay as narrow as they are.
        self._unsent = (
            np.where(self._known, np.float32(np.inf), 0) if len(code.shortened) else np.zeros(code.n, np.int8)
        )
        changes = np.flatnonzero(np.diff(sent, prepend=~sent[0], append=~sent[-1]))
        few = len(changes) <= code.n // _SHORT_STRETCH + 2
        self._stretches = [self._stretch(a, b, sent[a]) for a, b in pairwise(changes.tolist())] if few else []

    def _stretch(self, start: int, stop: int, is_sent: bool) -> tuple[slice, slice | Samples]:
        """Its place, and the samples that go there or the values that it always has."""
        place, first = slice(start, stop), int(self._places.searchsorted(start))
        return place, slice(first, first + stop - start) if is_sent else self._unsent[place]

    def spread(self, sent: Samples) -> Samples:
        """Whole frames, from the LLRs of the bits that are sent. Stretches copy faster than single bits."""
        if sent.ndim == 1 and self._stretches:
            return np.concatenate(
                [sent[part] if type(part) is slice else part for _, part in self._stretches]
            )
        n = len(self._unsent)
        whole = np.empty((*sent.shape[:-1], n), np.promote_types(sent.dtype, self._unsent.dtype))
        if not self._stretches:
            rows = checks.read_only(sent.reshape(-1, len(self._places)))
            spread(rows, self._places, self._unsent, whole.reshape(-1, n))
        for place, source in self._stretches:
            whole[..., place] = sent[..., source] if isinstance(source, slice) else source
        return whole

    def with_known_zeros(self, whole: Samples) -> Samples:
        """A copy of whole frames, in which shortened bits are certain whatever was given for them."""
        return np.where(self._known, np.float32(np.inf), whole)
