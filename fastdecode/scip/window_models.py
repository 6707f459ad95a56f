"""The three ways in which the paper keeps its solver's models from one window to the next."""

from fastdecode.scip.formulation import Formulation
from fastdecode_native.arrays import Bits
from fastdecode_native.band import Band
from fastdecode_native.proof.problem import Problem

_MOST_REPEATING = 256
_MOST_REPEATING_EDGES = 250_000


class WindowModels:
    """Hands out the model for a window, built when it is first needed.

    "complete" has one model with a variable for every bit of the frame, and "finite" one with those
    of the window; their rows come and go. "repeating" has one for each position in the period, of
    which only the objective and the constants change. Positions beyond its memory share one more.
    """

    def __init__(self, kind: str, band: Band, cuts: bool) -> None:
        self._resident = band.width if kind == "complete" else 0
        self._period = band.rows if kind == "repeating" and band.rows < band.height else 0
        self._cuts = cuts
        self._models: dict[int | None, Formulation] = {}
        self._edges = 0

    def pose(self, problem: Problem, received: Bits, binaries: int, top: int, first_bit: int) -> Formulation:
        """The model that holds the window from row `top` and bit `first_bit` on."""
        position = top % self._period if self._period else None
        if position not in self._models:
            if len(self._models) >= _MOST_REPEATING or self._edges >= _MOST_REPEATING_EDGES:
                position = None
            if position not in self._models:
                self._models[position] = Formulation(self._cuts, self._resident)
                self._edges += len(problem.rows)
        origin = (top, first_bit) if position is None else (0, 0)
        self._models[position].pose(problem, received, binaries, *origin)
        return self._models[position]
