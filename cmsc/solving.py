"""The whole method: weights, model, search, and the final choice."""

import numpy as np

from cmsc.case import Case
from cmsc.diagnosis import check_enough_services, diagnose, out_of_reach
from cmsc.errors import InputError
from cmsc.evaluator import Model, evaluate
from cmsc.model import build_model
from cmsc.result import Result
from cmsc.runtime import Watch, watching
from cmsc.solvers import choose_solver, find_solver
from cmsc.solvers.search import Run, Settings
from cmsc.weights import weigh

DIAGNOSIS_EVALUATIONS = 20_000_000


def solve(
    case: Case,
    solver: str = "auto",
    seed: int = 0,
    *,
    population: int = 100,
    iterations: int | None = None,
    archive: int | None = None,
    evaluations: int | None = None,
    time_limit: float | None = None,
    ranked_start: bool | None = None,
    ranked_tie_break: bool | None = None,
    explain: bool = True,
) -> Result:
    """Find the front of a case, and the composition on it with the best score.

    Args:
        case: From ``load_case`` or ``make_case``.
        solver: ``auto``, ``exact``, ``se-moaha``, ``moaha``, ``u-nsga-iii`` or ``random``.
        seed: The same seed gives the same result, unless a time limit or Ctrl-C ends the run.
        population: The size of a search's population.
        iterations: Its iterations; 500, as in the paper, if no other budget is set.
        archive: The most compositions that a search keeps; 50 for the MOAHAs, as in the paper.
        evaluations: Stop after this many evaluations.
        time_limit: Stop after this many seconds. Ctrl-C also stops a run and returns the best so far.
        ranked_start: Switch SE-MOAHA's first change (eq. 29) on or off, in either MOAHA.
        ranked_tie_break: Switch its second change (eq. 31) likewise.
        explain: If nothing is feasible, search on for the limits that clash and their least relaxation.

    Raises:
        InputError: An option is wrong.
        InfeasibleError: No composition that meets the limits exists, or none was found.

    >>> from cmsc import load_case
    >>> result = solve(load_case())
    >>> result.solver, result.proven, result.evaluations
    ('exact', True, 59049)
    """
    if not isinstance(case, Case):
        raise InputError(f"solve takes a Case, not a {type(case).__name__}. Call solve(load_case(path)).")
    settings = Settings(seed, population, iterations, archive, evaluations, time_limit, ranked_start, ranked_tie_break)
    weights = weigh(case)
    model = build_model(case, weights)
    name = choose_solver(solver, model, settings)
    check_enough_services(case, model)
    search = find_solver(name)
    with watching(name, time_limit) as watch:
        run = search(model, settings, watch)
        seconds = watch.seconds
    outcome = evaluate(model, run.compositions)
    feasible = np.flatnonzero(outcome.violation == 0)
    if not len(feasible):
        further = _quick_search if explain and watch.stopped != "interrupt" else None
        raise diagnose(case, model, run.compositions[0], run.complete or out_of_reach(model), further)
    order = feasible[np.argsort(-outcome.score[feasible].round(12), kind="stable")]
    return Result(
        case=case,
        solver=name,
        proven=run.complete,
        seconds=seconds,
        evaluations=int(run.evaluations),
        counts=run.counts,
        stopped="" if run.complete else watch.stopped,
        notices=case.notices + weights.notices,
        _settings=settings,
        _weights=weights,
        _ranks=model.rank,
        _rows=model.row[model.first[:-1] + run.compositions[order]],
        _totals=outcome.totals[order],
        _objectives=outcome.objectives[order],
        _scores=outcome.score[order],
        _trace=run.trace,
    )


def _quick_search(model: Model) -> Run:
    name = choose_solver("auto", model, Settings(evaluations=DIAGNOSIS_EVALUATIONS))
    return find_solver(name)(model, Settings(), Watch())
