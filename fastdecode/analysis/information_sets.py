"""Light codewords as sums of a few rows of a systematic generator matrix."""

import math
from collections.abc import Iterator

import numpy as np

from fastdecode.analysis.growth import WORK_PER_CALL
from fastdecode.analysis.symmetry import Piece
from fastdecode_native.arrays import Counts, Flags
from fastdecode_native.combinations import light_sums
from fastdecode_native.reencode import new_reencoder, reduce_system

MOST_ROWS, MOST_COLUMNS = 6500, 20000
"""The elimination is dense and cannot be interrupted. At this size it takes about a second."""
_CALL_WORK = 50_000
"""What Python adds to a call of a kernel."""
_FOUND_AT_ONCE = 256


class InformationSet:
    """The generator matrix of the words within some `columns` of a piece.

    The information set takes as many of the last columns as it can. It takes a punctured column only where
    some word has no sent bit, so that otherwise each row of a sum adds one to its weight.
    """

    def __init__(self, piece: Piece, columns: Counts) -> None:
        columns = columns[np.argsort(~piece.punctured[columns], kind="stable")]
        part, width = piece.H[:, columns], len(columns)
        rows, checks = np.unique(part.indices, return_inverse=True)
        height, order = len(rows), np.arange(width, dtype=np.int32)
        space, matrix = new_reencoder(height, width), (part.indptr.astype(np.int32), checks.astype(np.int32))
        self.k = reduce_system(*matrix, np.zeros(height, np.uint8), np.zeros(width), order, space)
        self.columns, self._spare = columns, space.basis.spare_columns[: self.k]
        self.information: Counts = columns[self._spare]
        # A row with no pivot has the column -1, which stands for one more column that has no weight.
        self._pivots, self._weighs = space.basis.pivot_column, np.append(~piece.punctured[columns], False)
        self._rows = space.reduced[1 : self.k + 1]
        weighs = np.zeros(64 * self._rows.shape[1], bool)
        weighs[:height] = self._weighs[self._pivots]
        self._sent_rows = self._rows & np.packbits(weighs, bitorder="little").view(np.uint64)
        self.work = self.cost(height, width) + 50 * part.nnz

    @staticmethod
    def cost(height: int, width: int) -> int:
        """About the work of the elimination."""
        return 4 * _CALL_WORK + 100 * width + height**2 * (2 + height // 1024)

    def sums(self, size: int, heaviest: float, ties: bool = True) -> Iterator[Flags]:
        """In steps, the sums of `size` rows that are no heavier than `heaviest`, nor than any before them.

        Each is a row with a flag for each of `columns`, and those of one step have the same weight. Without
        `ties`, each step gives only lighter words than the last.
        """
        chosen, total = np.arange(size), np.empty(self._rows.shape[1], np.uint64)
        found, width = np.empty((_FOUND_AT_ONCE, size + 1), np.int64), len(self.columns)
        ones = int(min(heaviest, width)) - size
        while size <= self.k and chosen[0] >= 0:
            first, stop, work = light_sums(self._sent_rows, chosen, ones, total, found, WORK_PER_CALL)
            self.work += work + _CALL_WORK + 4 * (stop - first) * (width + 100)
            words = np.zeros((stop - first, width + 1), bool)
            if len(words):
                rows, ones = found[first:stop, :size], int(found[first, size]) - (not ties)
                parity = np.bitwise_xor.reduce(self._rows[rows], axis=1).view(np.uint8)
                words[:, self._pivots] = np.unpackbits(parity, 1, len(self._pivots), "little")
                np.put_along_axis(words, self._spare[rows], True, axis=1)
                weights = (words & self._weighs).sum(axis=1)
                words = words[weights == weights.min()]
            yield words[:, :-1]

    def lightest(self, heaviest: float) -> list[Counts]:
        """The ones of the lightest sum of one or two rows, if it is no heavier than this."""
        lightest = []
        for size in 1, 2:
            for words in filter(len, self.sums(size, heaviest, ties=False)):
                if (weight := int(self._weighs[:-1][words[0]].sum())) <= heaviest:
                    lightest, heaviest = [self.columns[words[0]]], weight - 1
        return lightest

    def cost_of_sums(self, size: int) -> int:
        """About the work of `sums`."""
        starts = math.comb(self.k, size - 1) * (size * self._rows.shape[1] + 8)
        return 2 * math.comb(self.k, size) + starts + _CALL_WORK
