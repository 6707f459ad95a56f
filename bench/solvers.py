"""The paper's integer program on stock solvers, written without any of fastdecode's code."""

import time

import highspy
import numpy as np
import scipy.sparse as sp
from pyscipopt import Model, quicksum


def scip_seconds(H, constant, llr, cap):
    """Minimise `llr @ f` where `H @ f + constant` is even, with default settings. Building is not timed."""
    model = Model()
    model.hideOutput()
    model.setParam("limits/time", cap)
    f = [model.addVar(vtype="B", obj=float(value)) for value in llr]
    for row, offset in enumerate(constant.tolist()):
        bits = H.indices[H.indptr[row] : H.indptr[row + 1]]
        model.addCons(quicksum(f[bit] for bit in bits) + offset == 2 * model.addVar(vtype="I"))
    start = time.perf_counter()
    model.optimize()
    return time.perf_counter() - start


def highs_word(H, llr, cap):
    """The same model for a whole frame on one thread of HiGHS: its best word, and whether that is proven."""
    rows, n = H.shape
    matrix = sp.hstack([H.astype(float), -2 * sp.eye(rows)]).tocsc()
    lp = highspy.HighsLp()
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_ = np.append(llr, np.zeros(rows))
    lp.col_lower_, lp.col_upper_ = np.zeros(n + rows), np.append(np.ones(n), np.diff(H.indptr) // 2)
    lp.row_lower_ = lp.row_upper_ = np.zeros(rows)
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    lp.integrality_ = [highspy.HighsVarType.kInteger] * (n + rows)
    solver = highspy.Highs()
    for option, value in {"output_flag": False, "threads": 1, "time_limit": cap, "mip_rel_gap": 0.0}.items():
        solver.setOptionValue(option, value)
    solver.passModel(lp)
    solver.run()
    word = np.array(solver.getSolution().col_value[:n]) > 0.5
    return word, solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
