import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, linprog, milp

from fastdecode.decoders.prover import Prover, bound_from, cost_of
from fastdecode_native.proof import dual as ascent
from fastdecode_native.proof import tree as nodes
from fastdecode_native.proof.cuts import new_separator, separate
from fastdecode_native.proof.grid import quantise
from fastdecode_native.proof.lanes import LANES, sweep_work
from fastdecode_native.proof.search import IMPROVED, PROVEN, bound_lanes, search, start_search
from fastdecode_native.proof.tree import WHOLE, new_tree, restrict, restriction, set_roots
from fastdecode_native.proof.tuning import TUNED
from tests.codes.strategies import seeds
from tests.problems import budget, problem_of, problems, solutions

many = settings(max_examples=200)
ROUNDING = 1 + 1e-12


def shape(problem):
    return len(problem.syndrome), len(problem.cost), len(problem.rows)


def planted(problem, roots=WHOLE, binary=None):
    tree = new_tree(*shape(problem))
    set_roots(tree, roots)
    return tree, start_search(problem, tree, len(problem.cost) if binary is None else binary, True)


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
    for place in np.flatnonzero(fixed).tolist():
        restrict(
            tree,
            H.shape[1],
            place % LANES,
            restriction(place // LANES, ascent.FIXED * int(fixed.flat[place])),
        )
    for turn in range(12):
        if turn % 4 == 3:  # Any amount may move between a bit's rest and its shares, and wrap round.
            moved = rng.integers(-(2**15), 2**15, (len(dual.bits), LANES), np.int16)
            dual.shares[:] += moved.ravel()
            np.subtract.at(dual.rest.reshape(-1, LANES), dual.bits, moved)
        ascent.ascend(dual, problem.syndrome, TUNED, rng.integers(1, 6))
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
        ascent.ascend(tree.dual, problem.syndrome, TUNED, 500)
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
        search(problem._replace(error=problem.error.copy()), tree, TUNED, 3)
        if leaving is None and nodes.tree_bound(tree) <= tree.state[nodes.TARGET]:
            assert bound_from(grid, cost, nodes.tree_bound(tree)) <= costs.min() * ROUNDING
        start_search(problem, tree, len(problem.cost), True)
        outcome = search(problem, tree, TUNED, 10**5)
    assert outcome == PROVEN
    kept = slice(leaving)
    agreeing = (patterns[:, kept] == problem.error[kept]).all(axis=1)
    assert costs[agreeing].min() <= costs.min() * ROUNDING
    assert np.array_equal(H @ problem.error % 2, problem.syndrome)


def least_with_fractions(H, problem, received, cost, binary, flipped=(), sums=None):
    """The paper's model on HiGHS. The first bits are `flipped` so, and the rows have these `sums`."""
    (height, width), parity = H.shape, (H @ received + problem.syndrome) % 2
    lower, upper = np.zeros(width + height), np.append(np.ones(width), np.full(height, width))
    lower[: len(flipped)] = upper[: len(flipped)] = received[: len(flipped)] ^ np.array(flipped, np.uint8)
    rows = [LinearConstraint(np.hstack([H, -2 * np.eye(height)]), parity, parity)]
    rows += [LinearConstraint(np.hstack([H, 0 * np.eye(height)]), *sums)] if sums else []
    found = milp(
        np.append(cost * (1 - 2.0 * received), np.zeros(height)),
        constraints=rows,
        integrality=np.append(np.arange(width) < binary, np.ones(height)),
        bounds=(lower, upper),
        options={"mip_rel_gap": 0, "presolve": False},
    )
    return found.fun + cost @ received.astype(float) if found.success else np.inf


def fractional_case(seed, height, width):
    rng = np.random.default_rng(seed)
    H = np.array([rng.permutation(height) < rng.integers(3, 6) for _ in range(width)], int).T
    cost = rng.uniform(0.2, 2, width) if seed % 2 else np.ones(width)
    return rng, H, problem_of(H, cost, rng.random(width) < 0.5), rng.integers(0, 2, width, np.uint8)


@pytest.mark.parametrize("seed", range(8))
def test_the_bound_holds_whatever_sums_are_asked_of_the_rows(seed):
    rng, H, problem, received = fractional_case(seed, 6, 14)
    (tree, _), degrees, raised = planted(problem, binary=0), H.sum(axis=1), 0
    tree.received[:] = received
    bound_lanes(problem, tree, TUNED, 40)
    plain = tree.dual.bound.max()
    for _ in range(2):  # The second round starts from the multipliers of other restrictions.
        counts = rng.integers(0, degrees[:, None] + 1, (LANES, 6, 2)) * (rng.random((LANES, 6, 2)) < 0.15)
        for (lane, row, side), count in np.ndenumerate(counts):
            restrict(tree, 14, lane, restriction(14 + 2 * row + side, int(count)))
        bound_lanes(problem, tree, TUNED, int(rng.integers(1, 40)))
        for bound, (ones, zeros) in zip(tree.dual.bound, counts.transpose(0, 2, 1), strict=True):
            least = least_with_fractions(H, problem, received, tree.steps, 0, sums=(ones, degrees - zeros))
            assert bound <= least + 1e-3
            raised += plain + 100 < bound and least < np.inf
    assert raised, "restrictions must strengthen the bound"


def test_branching_on_sums_proves_only_what_holds_with_fractions():
    proven = refuted = 0
    for seed in range(40):
        _, H, problem, received = fractional_case(seed, 8, 16)
        Prover(*shape(problem)).prove(problem, budget())
        tree, _ = planted(problem, np.arange(3), binary=3)
        tree.received[:] = received
        outcome = search(problem, tree, TUNED, 2000)
        rivals = ([*problem.error[:root], 1 - problem.error[root]] for root in range(3))
        least = min(least_with_fractions(H, problem, received, problem.cost, 3, rival) for rival in rivals)
        beaten = least < cost_of(problem) - 1e-6
        assert not (beaten and outcome == PROVEN)
        proven += outcome == PROVEN and tree.state[nodes.WORK] > 20 * sweep_work(problem)
        refuted += beaten
    assert proven >= 3 and refuted >= 3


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
