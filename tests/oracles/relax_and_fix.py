"""The paper's Algorithm 2 as plainly as it can be written, on HiGHS; and nearest codewords by trying all."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from tests.oracles.gallager import frontiers
from tests.oracles.gf2 import null_space


def solve(H, constant, llr, binaries):
    """Minimise `llr @ f` where `H @ f + constant` is even. Returns f, or None if there is none."""
    rows, bits = H.shape
    solution = milp(
        np.concatenate([llr, np.zeros(rows)]),
        constraints=LinearConstraint(np.hstack([H, -2 * np.eye(rows)]), -constant, -constant),
        integrality=np.concatenate([np.arange(bits) < binaries, np.ones(rows)]),
        bounds=Bounds(0, np.concatenate([np.ones(bits), np.full(rows, H.shape[1] + constant.max())])),
        options={"mip_rel_gap": 0, "presolve": False},
    )
    return None if solution.x is None else solution.x[:bits]


def relax_and_fix(code, llr, window, step, binary):
    """The committed word, or None if a window has no solution."""
    H, left, word = code.H.toarray().astype(int), frontiers(code), np.zeros(code.n, int)
    for top in range(0, len(H), step):
        bottom = min(top + window, len(H))
        first, stop = left[top], left[bottom]
        leaving = (stop if bottom == len(H) else left[top + step]) - first
        binaries = stop - first if binary == "all" else leaving
        f = solve(H[top:bottom, first:stop], H[top:bottom, :first] @ word[:first], llr[first:stop], binaries)
        if f is None:
            return None
        word[first : first + leaving] = f[:leaving].round()
        if bottom == len(H):
            return word


def least_cost(H, llr):
    """The cost of a nearest codeword; infinite if every one overrules an infinite LLR."""
    words = np.array(sorted(null_space(H)))
    with np.errstate(over="ignore"):
        return np.where(words != (llr < 0), np.abs(llr), 0).sum(axis=1).min()
