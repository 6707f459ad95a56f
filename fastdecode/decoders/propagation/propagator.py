"""Running the message-passing kernels: their settings, and their workspaces."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from fastdecode import checks
from fastdecode.decoders.base import Cancel
from fastdecode_native.arrays import Counts
from fastdecode_native.propagation.generic import Values
from fastdecode_native.propagation.layered import Batch, propagate
from fastdecode_native.propagation.samples import Scaling
from fastdecode_native.propagation.tile import Graph, Tile, new_tile

if TYPE_CHECKING:
    from fastdecode.decoders.propagation.repair import Repairer

MOST_ITERATIONS = 10**9
TYPICAL_SIZE = 12.0
"""An average LLR in min-sum's 8 bits."""

_PROBED_ROWS = 4096
_LEAST_CROSSOVER, _MOST_CROSSOVER = 1e-3, 0.3


@dataclass(frozen=True)
class Method:
    """A kind of belief propagation: min-sum if `dtype` is int8, sum-product if it is float32."""

    dtype: np.dtype[Any]
    iterations: int
    crossover: float | None = None
    repair: "type[Repairer] | None" = None

    def __post_init__(self) -> None:
        iterations = checks.integer("iterations", self.iterations, 1, MOST_ITERATIONS)
        object.__setattr__(self, "iterations", iterations)

    @property
    def repair_stats(self) -> tuple[str, ...]:
        return self.repair.stats if self.repair else ()

    def repairer(self, H: Any, graph: Graph) -> "Repairer | None":
        return self.repair(H, graph) if self.repair else None

    def scaling(self, H: Any, cap: float) -> Scaling:
        """How samples become values. Sum-product without a crossover estimates it from the rows of `H`."""
        probed = H[:0]
        if self.dtype == np.int8:
            sizes = np.array([TYPICAL_SIZE])
        elif self.crossover is not None:
            sizes = llr_of(np.array([self.crossover]))
        else:
            rows = np.flatnonzero(np.diff(H.indptr))
            probed = H[rows[:: len(rows) // _PROBED_ROWS + 1]].sorted_indices()
            sizes = llr_of(crossovers(np.diff(probed.indptr)))
        return Scaling(
            TYPICAL_SIZE, cap - 1, sizes, probed.indptr.astype(np.uint32), probed.indices.astype(np.uint32)
        )


class Propagator:
    """A graph with a workspace for each thread that is using it. They are kept, but never pickled."""

    def __init__(self, graph: Graph, method: Method) -> None:
        self.graph, self._method = graph, method
        self._free: list[Tile] = []

    def __reduce__(self) -> tuple[Any, ...]:
        return Propagator, (self.graph, self._method)

    def take(self) -> Tile:
        """A workspace for this thread alone. After an interruption it is not given back, but dropped."""
        try:
            return self._free.pop()
        except IndexError:
            return new_tile(self.graph, self._method.dtype)

    def give_back(self, tile: Tile) -> None:
        self._free.append(tile)

    def run(self, batch: Batch, cancel: Cancel, graph: Graph | None = None) -> None:
        """Decode a batch. `graph` may differ from this one's in its height and watched checks."""
        tile = self.take()
        while not propagate(graph or self.graph, tile, batch, self._method.iterations):
            cancel.check()
        self.give_back(tile)


def failed_checks(H: Any, values: Values, beliefs: Values, watched: int) -> Counts:
    """Those of the first `watched` rows that the decided bits do not satisfy."""
    return np.flatnonzero((H @ ((values < 0) ^ (beliefs < 0)).view(np.uint8))[:watched] & 1)


def llr_of(crossover: Any) -> Any:
    return np.log1p(-crossover) - np.log(crossover)


def crossovers(degrees: Counts) -> Any:
    """For each number of failed checks, the crossover probability at which it is the expected one."""
    grid = np.geomspace(_LEAST_CROSSOVER, _MOST_CROSSOVER, 256)
    degree, count = np.unique(degrees, return_counts=True)
    expected = (1 - (1 - 2 * grid[:, None]) ** degree) @ count / 2
    return np.interp(np.arange(len(degrees) + 1), expected, grid)
