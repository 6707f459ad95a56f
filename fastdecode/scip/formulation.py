"""The paper's integer program as a SCIP model that can be moved from one window to another."""

import weakref
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from pyscipopt import SCIP_PARAMSETTING, Model, quicksum

from fastdecode.scip.separator import ParitySeparator
from fastdecode_native.arrays import Bits
from fastdecode_native.proof.problem import Problem


class _Row(NamedTuple):
    bits: list[int]
    half: Any
    constraint: Any


class Formulation:
    """A variable f for each bit, and for each row: the sum of its f, plus a constant, is twice an integer k.

    `pose` changes only what differs from the problem before. Variables that leave serve again for
    those that enter, so the model does not grow. The first `resident` bits keep a variable each for good.
    With `cuts`, SCIP runs lean and separates parity inequalities; without, it has its default settings.
    """

    def __init__(self, cuts: bool, resident: int = 0) -> None:
        self.model = model = Model()
        model.hideOutput()
        model.setParams({"misc/catchctrlc": False, "misc/transsolsorig": False})
        self.separator = ParitySeparator() if cuts else None
        if cuts:
            model.setPresolve(SCIP_PARAMSETTING.OFF)
            model.setHeuristics(SCIP_PARAMSETTING.OFF)
            model.setSeparating(SCIP_PARAMSETTING.OFF)
            model.includeSepa(self.separator, "parity", "parity inequalities", priority=1000, freq=1)
            model.setParams({"branching/pscost/priority": 100_000, "separating/maxrounds": 5})
            model.setParams({"separating/maxstallroundsroot": 30, "separating/maxstallrounds": 2})
        weakref.finalize(self, model.free).atexit = False  # a plugin and its model refer to each other
        self._resident = resident
        self._bits = {bit: model.addVar(ub=1) for bit in range(resident)}
        self._posed = range(0)
        self._rows: dict[int, _Row] = {}
        self._spare_bits: list[Any] = []
        self._spare_halves: list[Any] = []

    def pose(
        self, problem: Problem, received: Bits, binaries: int, first_row: int = 0, first_bit: int = 0
    ) -> None:
        """Hold this problem, with its first bits binary. Rows and bits count from the given ones."""
        self.model.freeTransform()
        height, width = len(problem.syndrome), len(problem.cost)
        ones = np.ones(len(problem.rows), np.int64)
        self.matrix = sp.csc_array((ones, problem.rows, problem.start), (height, width)).tocsr()
        self.parity = ((self.matrix @ received + problem.syndrome) & 1).astype(np.uint8)
        members, start = (
            (self.matrix.indices.astype(np.int64) + first_bit).tolist(),
            self.matrix.indptr.tolist(),
        )
        rows = {first_row + row: members[start[row] : start[row + 1]] for row in range(height)}
        for key in [key for key, row in self._rows.items() if rows.get(key) != row.bits]:
            old = self._rows.pop(key)
            self.model.delCons(old.constraint)
            self._spare_halves.append(old.half)
        self._move_bits(range(first_bit, first_bit + width), binaries)
        for (key, bits), parity in zip(rows.items(), self.parity.tolist(), strict=True):
            self._set_row(key, bits, parity)
        self.halves = [self._rows[key].half for key in rows]
        if self.separator:
            self.separator.aim(problem, self.parity, self.variables, binaries == width)

    def _move_bits(self, posed: range, binaries: int) -> None:
        model = self.model
        for bit in self._posed:
            if bit not in posed and bit >= self._resident:
                self._spare_bits.append(self._bits.pop(bit))
        for bit in posed:
            if bit not in self._bits:
                self._bits[bit] = self._spare_bits.pop() if self._spare_bits else model.addVar(ub=1)
        self._posed, self.variables = posed, [self._bits[bit] for bit in posed]
        for index, variable in enumerate(self.variables):
            kind = "BINARY" if index < binaries else "CONTINUOUS"
            if variable.vtype() != kind:
                model.chgVarType(variable, kind)

    def _set_row(self, key: int, bits: list[int], parity: int) -> None:
        model = self.model
        if key not in self._rows:
            half = self._spare_halves.pop() if self._spare_halves else model.addVar(vtype="I")
            total = quicksum(self._bits[bit] for bit in bits) - 2 * half
            self._rows[key] = _Row(bits, half, model.addCons(total == parity))
        elif model.getRhs(constraint := self._rows[key].constraint) != parity:
            for change in (model.chgRhs, model.chgLhs) if parity else (model.chgLhs, model.chgRhs):
                change(constraint, parity)
