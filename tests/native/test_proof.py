import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from fastdecode.decoders.prover import Prover, bound_from, cost_of
from fastdecode_native.proof import dual as ascent
from fastdecode_native.proof import search as tree_search
from fastdecode_native.proof.cuts import new_separator, separate
from fastdecode_native.proof.grid import quantise
from fastdecode_native.proof.lanes import LANES, LIMIT
from fastdecode_native.proof.search import IMPROVED, PROVEN, WHOLE, new_tree, search, set_roots, start_search
from tests.codes.strategies import seeds
from tests.problems import budget, problem_of, problems, solutions

many = settings(max_examples=200)
ROUNDING = 1 + 1e-12


def shape(problem):
    return len(problem.syndrome), len(problem.cost), len(problem.rows)


def planted(problem, roots=WHOLE):
    tree = new_tree(*shape(problem))
    set_roots(tree, roots)
    return tree, start_search(problem, tree, True, True)


@many
@given(problems())
def test_no_solution_saves_less_in_steps_than_it_truly_does(case):
    H, problem = case
    steps = np.zeros(len(problem.cost), np.int16)
    grid = quantise(problem, steps)
    patterns, costs = solutions(H, problem)
    for pattern, cost in zip(patterns[:200], costs, strict=False):
        assert bound_from(grid, cost_of(problem), int(pattern @ steps)) <= cost * ROUNDING


@many
@given(problems(), seeds)
def test_the_bound_never_exceeds_the_optimum_whatever_is_fixed_and_shared(case, seed):
    H, problem = case
    rng, (tree, _) = np.random.default_rng(seed), planted(problem)
    dual, patterns = tree.dual, solutions(H, problem)[0]
    fixed = rng.choice([0, 1, -1], (H.shape[1], LANES), p=[0.8, 0.1, 0.1])
    allowed = ((1 - 2 * patterns)[:, :, None] * fixed >= 0).all(axis=1)
    optimum = np.where(allowed, (patterns @ tree.steps)[:, None], 2**62).min(axis=0)
    dual.fixed[:] = LIMIT * fixed.ravel()
    for sweep in range(30):
        if sweep % 10 == 3:
            for garbled in dual.forward, dual.backward, dual.ahead, dual.momentum:
                garbled[:] = rng.integers(-(2**15), 2**15, len(garbled))
        ascent.ascend(problem, dual)
        assert np.all(dual.bound <= optimum)


def test_the_bound_comes_close_to_the_linear_program():
    rng = np.random.default_rng(0)
    H = np.array([rng.permutation(60) < 5 for _ in range(36)], int)
    signs = 1 - 2 * (np.arange(32)[:, None] >> np.arange(5) & 1)
    for _ in range(5):
        problem = problem_of(H, rng.uniform(1, 2, 60), rng.random(60) < 0.15)
        A, b = [], []
        for row, parity in zip(H, problem.syndrome, strict=True):
            for sign in signs[(signs > 0).sum(axis=1) % 2 != parity]:
                A.append(np.zeros(60))
                A[-1][row > 0] = sign
                b.append((sign > 0).sum() - 1)
        optimum = linprog(problem.cost, A, b, bounds=(0, 1)).fun
        tree, grid = planted(problem)
        for _ in range(500):
            ascent.ascend(problem, tree.dual)
        bound = bound_from(grid, cost_of(problem), tree.dual.bound.max())
        assert 0.97 * optimum <= bound <= optimum


@many
@given(problems(), st.sampled_from([None, 0, 1, 2, 5]))
def test_branching_alone_proves_the_leaving_bits_of_an_optimum(case, leaving):
    H, problem = case
    roots = WHOLE if leaving is None else np.flatnonzero(H.any(axis=0)[:leaving])
    patterns, costs = solutions(H, problem)
    outcome = IMPROVED
    while outcome == IMPROVED:
        (tree, grid), cost = planted(problem, roots), cost_of(problem)
        search(problem._replace(error=problem.error.copy()), tree, 3)
        if leaving is None and tree_search.tree_bound(tree) <= tree.state[tree_search.TARGET]:
            assert bound_from(grid, cost, tree_search.tree_bound(tree)) <= costs.min() * ROUNDING
        start_search(problem, tree, True, True)
        outcome = search(problem, tree, 10**5)
    assert outcome == PROVEN
    kept = slice(leaving)
    agreeing = (patterns[:, kept] == problem.error[kept]).all(axis=1)
    assert costs[agreeing].min() <= costs.min() * ROUNDING
    assert np.array_equal(H @ problem.error % 2, problem.syndrome)


@many
@given(problems())
def test_enumeration_alone_finds_the_optimum(case):
    H, problem = case
    if cost_of(problem) and not Prover(*shape(problem))._enumerate(problem, budget()):
        assert problem.cost.min() < 1e-13 * cost_of(problem), "it may decline only what its sums cannot see"
    else:
        assert cost_of(problem) == pytest.approx(solutions(H, problem)[1].min(), rel=1e-12, abs=0)
    assert np.array_equal(H @ problem.error % 2, problem.syndrome)


@given(problems(), seeds)
def test_improving_from_nothing_finds_a_solution_just_when_there_is_one(case, seed):
    H, problem = case
    problem.syndrome[:] = np.random.default_rng(seed).integers(0, 2, len(H))
    found = Prover(*shape(problem)).find_solution(problem, budget())
    assert found == bool(len(solutions(H, problem)[0]))
    assert not found or np.array_equal(H @ problem.error % 2, problem.syndrome)


@many
@given(problems(), seeds, st.booleans())
def test_cuts_hold_for_every_solution_and_fail_at_the_point(case, seed, redundant):
    H, problem = case
    rng, n = np.random.default_rng(seed), H.shape[1]
    point = np.where(rng.random(n) < 0.4, rng.random(n), rng.integers(0, 2, n))
    work = new_separator(len(H), n, 20)
    order = rng.permutation(n).astype(np.int32)[: n * redundant]
    cuts = work.cuts[: separate(problem, problem.syndrome, point, order, work)]
    limits = (cuts > 0).sum(axis=1) - 1
    assert np.all(solutions(H, problem)[0] @ cuts.T <= limits)
    assert np.all(cuts @ point > limits)
    if not redundant:
        corners = np.arange(2**n)[:, None] >> np.arange(n) & 1
        distances = np.where(corners @ H.T % 2 != problem.syndrome, np.abs(corners - point) @ H.T, 1)
        assert len(cuts) == np.count_nonzero(distances.min(axis=0) < 0.99)
