"""Message passing in a sliding window over a matrix with no period, with a lane for each frame."""

import numpy as np

from fastdecode.codes.band import band_height, band_of
from fastdecode.codes.code import Code
from fastdecode.decoders.base import Cancel
from fastdecode.decoders.propagation import layout
from fastdecode.decoders.propagation.propagator import Method, Propagator
from fastdecode.decoders.propagation.sliding import LOOKAHEAD
from fastdecode_native.arrays import Counts
from fastdecode_native.propagation.generic import Values
from fastdecode_native.propagation.layered import Batch
from fastdecode_native.propagation.tile import Graph, certain_value


class BandedWindows:
    """Each window is a small code of its own, in which the bits that have left are certain."""

    def __init__(self, code: Code, method: Method, window: int, whole: Graph) -> None:
        band = band_of(code)
        height = min(band_height(band), window)
        step = max(window - LOOKAHEAD * height, -(-height // 2))
        self._method = method
        self._windows: list[tuple[Graph, slice, slice]] = []
        """The graph of each window, its columns, and those that it decides."""
        final = 0
        for first in range(0, band.height - window + step, step):
            matrix, last = code.H[first : first + window], first + window >= band.height
            leaving = slice(final, code.n if last else int(band.reach[first + step - 1]))
            stop = code.n if last else int(band.reach[first + window - 1])
            columns, final = slice(int(matrix.indices.min(initial=final)), stop), leaving.stop
            if leaving.start < leaving.stop:
                watched = matrix.shape[0] if last else (min(step + height, window) + window) // 2
                graph = layout.frame_lanes(matrix[:, columns], method.dtype)
                graph = graph._replace(watched=watched, cap=whole.cap, slope=whole.slope)
                self._windows.append((graph, columns, leaving))

    def run(self, values: Values, stats: Counts, cancel: Cancel) -> Values:
        """The beliefs of a batch. Iterations go to the first column of `stats`, and windows to the second."""
        beliefs, zero = np.empty_like(values), certain_value(values.dtype)
        one = ~zero if values.dtype == np.int8 else -zero
        for graph, columns, leaving in self._windows:
            cancel.check()
            part = values[:, columns].copy()
            Propagator(graph, self._method).run(
                Batch(part, part, np.empty(len(part), np.bool_), stats), cancel
            )
            beliefs[:, leaving] = part[:, leaving.start - columns.start : leaving.stop - columns.start]
            values[:, leaving] = np.where((values[:, leaving] < 0) ^ (beliefs[:, leaving] < 0), one, zero)
        stats[:, 1] = len(self._windows)
        return beliefs
