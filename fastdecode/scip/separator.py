"""The SCIP plugin that adds parity inequalities, from the rows and from redundant checks."""

from typing import Any

import numpy as np
from pyscipopt import SCIP_RESULT, Sepa

from fastdecode_native.arrays import Bits
from fastdecode_native.proof.cuts import new_separator, separate
from fastdecode_native.proof.problem import Problem

_MOST_CUTS = 400
_ENOUGH_CUTS = 20
"""With fewer cuts than this from the rows themselves, redundant checks are tried too."""
_DENSEST_CUT = 300


class ParitySeparator(Sepa):
    """Cuts only tighten the model, whose rows already say all: a cut that is missed costs time alone."""

    most_iterations = 0
    """SCIP has no limit on the simplex iterations of a whole solve, so the separator keeps one."""

    def aim(self, problem: Problem, parity: Bits, variables: list[Any], integral: bool) -> None:
        """Take the problem that the model now holds. Redundant checks hold only if all bits are binary."""
        self._integral = integral
        self._problem, self._parity, self._variables = problem, parity, variables
        self._work = new_separator(len(parity), len(variables), _MOST_CUTS)

    def sepaexeclp(self) -> dict[str, Any]:
        """SCIP's callback."""
        model = self.model
        if model.getNLPIterations() > self.most_iterations:
            model.interruptSolve()
            return {"result": SCIP_RESULT.DIDNOTRUN}
        variables = [model.getTransformedVar(variable) for variable in self._variables]
        point = np.array([variable.getLPSol() for variable in variables]).clip(0, 1)
        fractional = np.flatnonzero(np.minimum(point, 1 - point) > 1e-6)
        doubtful = fractional[np.argsort(np.abs(point[fractional] - 0.5), kind="stable")].astype(np.int32)
        added = 0
        for order in (doubtful[:0], doubtful):
            count = separate(self._problem, self._parity, point, order, self._work)
            for cut in self._work.cuts[:count]:
                bits = np.flatnonzero(cut)
                if len(bits) <= _DENSEST_CUT:
                    added += 1
                    if self._add_cut([variables[bit] for bit in bits], cut[bits].tolist()):
                        return {"result": SCIP_RESULT.CUTOFF}
            if added >= _ENOUGH_CUTS or not self._integral:
                break
        return {"result": SCIP_RESULT.SEPARATED if added else SCIP_RESULT.DIDNOTFIND}

    def _add_cut(self, variables: list[Any], signs: list[int]) -> bool:
        """Returns whether the cut leaves the node with no solution."""
        model = self.model
        row = model.createEmptyRowSepa(self, "parity", lhs=None, rhs=signs.count(1) - 1, local=False)
        model.cacheRowExtensions(row)
        for variable, sign in zip(variables, signs, strict=True):
            model.addVarToRow(row, variable, sign)
        model.flushRowExtensions(row)
        infeasible = bool(model.addCut(row))
        model.releaseRow(row)
        return infeasible
