"""The systematic encoder of a finite code."""

from functools import cached_property
from typing import Any

import numpy as np

from fastdecode import checks
from fastdecode.codes.elimination import Elimination
from fastdecode.codes.steps import unpack, words_for
from fastdecode_native.arrays import Bits, Counts, aligned
from fastdecode_native.encode import MANY_LANES, ONE_LANE, Rules, Steps, encode_frames

WORK_PER_CALL = 1 << 27


class Encoder:
    """Encodes the words that satisfy `H` and are zero in the `shortened` columns.

    It eliminates the matrix when it is first used, and codes that differ only in their puncturing share it.
    """

    def __init__(self, H: Any, shortened: Counts) -> None:
        self._H, self._shortened = H, shortened

    @cached_property
    def rules(self) -> Rules:
        H, n = self._H, self._H.shape[1]
        known = np.isin(np.arange(n), self._shortened)
        if known.any():
            H = H.copy()
            H.data[known[H.indices]] = 0
            H.eliminate_zeros()
        elimination = Elimination(H)
        return rules_for(np.flatnonzero(~(elimination.is_parity | known)), n, *elimination.steps(n))

    def shortened(self, columns: Counts) -> "Encoder":
        """With more columns shortened. If they are message bits, the elimination so far still holds."""
        encoder = Encoder(self._H, np.union1d(self._shortened, columns))
        if "rules" in vars(self) and np.isin(columns, self.rules.free).all():
            free = np.setdiff1d(self.rules.free, columns)
            encoder.rules = rules_for(free, self._H.shape[1], self.rules.steps, self.rules.words)
        return encoder

    def encode(self, messages: Bits) -> Bits:
        """One codeword for each row of `messages`."""
        rules, n = self.rules, self._H.shape[1]
        lanes = MANY_LANES if len(messages) > 2 else ONE_LANE
        state = aligned(rules.words * len(lanes), np.uint64).reshape(-1, len(lanes))
        packed = np.empty((len(messages), words_for(n)), np.uint64)
        messages = checks.read_only(messages)
        size = len(lanes) * max(1, WORK_PER_CALL // (len(lanes) * (len(rules.steps.word) + n)))
        for start in range(0, len(messages), size):
            encode_frames(rules, messages[start : start + size], packed[start : start + size], state, lanes)
        return unpack(packed, n)


def rules_for(free: Counts, length: int, steps: Steps, words: int) -> Rules:
    """The rules for a block of `length` bits that has its message in the positions `free`."""
    return Rules(free, free.searchsorted(64 * np.arange(words_for(length) + 1)), steps, words)
