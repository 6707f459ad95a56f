import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fastdecode as fd
from fastdecode.codes.band import band_of
from fastdecode.decoders.prover import cost_of
from fastdecode.scip import window_models
from fastdecode.scip.formulation import Formulation
from fastdecode.scip.solving import Question
from tests.codes.strategies import seeds
from tests.decoders.noisy import SMALL
from tests.oracles.relax_and_fix import solve
from tests.problems import budget, problem_of, problems, solutions


def ask(problem, received, cuts, model=None):
    model = model or Formulation(cuts)
    model.pose(problem, received, len(received))
    return Question(model, problem, received, cost_of(problem))


@given(st.lists(problems(), min_size=1, max_size=3), seeds, st.booleans(), st.booleans())
def test_one_model_solves_one_problem_after_another(cases, seed, cuts, warm):
    model = Formulation(cuts)
    for H, problem in cases:
        received = np.random.default_rng(seed).integers(0, 2, H.shape[1], np.uint8)
        answer = ask(problem, received, cuts, model).optimum(budget(), warm)
        least = solutions(H, problem)[1].min()
        assert answer.finished and np.array_equal(H @ answer.pattern % 2, problem.syndrome)
        assert answer.pattern @ problem.cost <= least + 1e-8 * cost_of(problem)
        assert answer.lower_bound <= least * (1 + 1e-12)


@given(problems(), st.integers(1, 3), st.booleans())
def test_the_question_about_other_leaving_bits(case, leaving, cuts):
    H, problem = case
    leaving = min(leaving, H.shape[1])
    answer = ask(problem, np.zeros(H.shape[1], np.uint8), cuts).cheaper_elsewhere(budget(), leaving)
    patterns, costs = solutions(H, problem)
    others = ((patterns != problem.error) & H.any(axis=0))[:, :leaving].any(axis=1)
    assert answer.finished
    if answer.pattern is None:
        assert costs[others].min(initial=np.inf) >= cost_of(problem) * (1 - 1e-8)
    else:
        assert answer.pattern @ problem.cost < cost_of(problem)
        assert np.any(answer.pattern[:leaving] != problem.error[:leaving])


def test_branch_and_cut_agrees_with_another_solver_and_a_spent_budget_proves_no_more_than_is_true():
    rng, H = np.random.default_rng(0), SMALL.tail_biting(48).H.toarray().astype(int)
    cuts = 0
    for _ in range(4):
        problem = problem_of(H, rng.uniform(1, 2, 48), rng.random(48) < 0.3)
        least = solve(H, problem.syndrome.astype(int), problem.cost, 48).round() @ problem.cost
        model = Formulation(cuts=True)
        question = ask(problem, np.zeros(48, np.uint8), True, model)
        assert question.optimum(budget(), True).pattern @ problem.cost == pytest.approx(least)
        cuts += model.model.getNCutsApplied()
        assert question.optimum(budget(0), True).lower_bound <= least
    assert cuts > 20


@pytest.mark.parametrize(
    ("model", "count", "bits"), [("complete", 1, 240), ("finite", 1, 40), ("repeating", 5, 40)]
)
def test_models_are_kept_as_the_paper_describes(model, count, bits, monkeypatch):
    monkeypatch.setattr(window_models, "_MOST_REPEATING", 4)
    code = fd.ConvolutionalCode.random(3, 6, rows=12).terminated(240)
    models, H = window_models.WindowModels(model, band_of(code), False), code.H.toarray()
    for top in range(60):
        problem = problem_of(H[top : top + 20, 2 * top : 2 * top + 40], np.ones(40), np.zeros(40, bool))
        posed = models.pose(problem, np.zeros(40, np.uint8), 40, top, 2 * top).model
        assert (posed.getNVars(), posed.getNConss()) == (bits + 20, 20)
    assert len(models._models) == count
