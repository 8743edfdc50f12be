"""The paper's whole method, step by step: weights, model, search, and the final choice."""

from collections.abc import Iterable, Mapping
from typing import Any

from cmsc.answers.changes import read_restrictions, with_signed_plan
from cmsc.answers.claims import claims_of
from cmsc.answers.diagnosis import check_enough_services, why_infeasible
from cmsc.answers.reminders import (
    earliest_start_effect,
    excluded_but_at_work,
    forgotten_restrictions,
    late_departures,
    other_signed_services,
    unknown_destinations,
)
from cmsc.answers.result import Result
from cmsc.answers.searching import run_search
from cmsc.answers.solved import Solved
from cmsc.answers.verdict import verdict_on
from cmsc.base.arrays import Ints
from cmsc.base.errors import InfeasibleError, InputError, check_switch
from cmsc.case.case import Case
from cmsc.method.choice import best_first
from cmsc.method.model import Model
from cmsc.model.build import build_model, rows_of
from cmsc.model.evaluator import evaluate
from cmsc.model.own_ranks import OWN_RANKS, own_ranks
from cmsc.model.restrictions import restricted
from cmsc.model.weights import weigh
from cmsc.solvers import ignored_options
from cmsc.solvers.problem import Algorithm
from cmsc.solvers.settings import Settings


def solve(
    case: Case,
    solver: str | Algorithm = "auto",
    seed: int = 0,
    *,
    population: int = 100,
    iterations: int | None = None,
    archive: int | None = None,
    evaluations: int | None = None,
    time_limit: float | None = None,
    prove: bool = False,
    fix: Mapping[str, str] | None = None,
    exclude: Iterable[str] = (),
    ranked_start: bool | None = None,
    ranked_tie_break: bool | None = None,
    explain: bool = True,
    acceptance: str = "front",
    operators: str = "categorical",
    ranks: Any = None,
    previous: Result | Mapping[str, str] | None = None,
    max_changes: int | None = None,
) -> Result:
    """Find the front of a case, and the composition on it with the best score.

    An option that the solver has no use for is named in the result's notices. A job that is finished has only one
    composition, which is returned even if it broke a limit.

    Args:
        case: From ``load_case`` or ``make_case``.
        solver: ``auto``, ``exact``, ``local-search``, ``se-moaha``, ``moaha``, ``u-nsga-iii`` or ``random``.
            ``auto`` enumerates a small case. It searches a larger one and then, unless ``evaluations`` or
            ``time_limit`` is set, tries a short proof. It may also be a function ``mine(problem, rng)``, which gets a
            ``Problem`` and a seeded NumPy generator, and by default 50,100 evaluations. The result is the front of the
            compositions that it returns or, failing that, of everything that it evaluated. The global generators of
            ``random`` and ``np.random`` are seeded for the run too.
        seed: The same seed gives the same result, unless a time limit or Ctrl-C ends the run.
        population: The size of a search's population.
        iterations: Its iterations; 500, as in the paper, if no other budget is set.
        archive: The most compositions that a search keeps; 50 for the MOAHAs, as in the paper, and 1000
            for ``local-search``.
        evaluations: Stop after this many evaluations.
        time_limit: Stop after this many seconds. Ctrl-C also stops a run and returns the best so far.
        prove: After the search, run an integer program that may improve the pick, and that gives the result
            a ``bound`` and a ``gap``. The two share ``time_limit``, which is then 60 seconds by default.
        fix: Subtasks, each with the service that it must have. Scores stay on the full case's scale.
        exclude: Services that no subtask may have, likewise. ``"SUBTASK=SERVICE"`` forbids one for one subtask only.
            A subtask that has begun keeps its service all the same.
        ranked_start: Switch SE-MOAHA's first change (eq. 29) on or off, in either MOAHA.
        ranked_tie_break: Switch its second change (eq. 31) likewise.
        explain: If nothing is feasible, search on for the limits that clash and their least relaxation.
        acceptance: When a MOAHA's bird moves to what it finds. ``front`` compares the find with the bird's front, as
            MOAHA's code does. ``paper`` is the same, except that after a guided flight the find must dominate the
            bird's own position, which is the paper's section 2.2.2 taken literally. ``own`` is a weaker rule of ours:
            after any flight it compares with the bird's own position, and tosses a coin if neither dominates.
        operators: U-NSGA-III's. ``categorical`` is uniform crossover and swaps, with no duplicates. ``sbx-unique`` is
            pymoo's default crossover, mutation and elimination of duplicates, on rounded numbers. ``sbx`` is the same
            with duplicates kept.
        ranks: Ranks to use in the place of MARCOS's, with 1 as the best in each subtask: a table like ``Result.ranks``,
            a list like ``Problem.ranks``, ``{subtask: {service: rank}}``, or a function from a case to one of these.
        previous: An earlier result, or its ``{subtask: service}``, for ``Result.changes`` to compare with. It may come
            from an older version of the case. If it still meets the limits, no worse plan is recommended. In a job
            under way, finished work is on its way to this plan's services.
        max_changes: Admit only compositions that differ from ``previous`` in at most this many subtasks.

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
    check_switch("prove", prove)
    check_switch("explain", explain)
    settings = Settings(
        seed=seed,
        population=population,
        iterations=iterations,
        archive=archive,
        evaluations=evaluations,
        time_limit=time_limit,
        ranked_start=ranked_start,
        ranked_tie_break=ranked_tie_break,
        acceptance=acceptance,
        operators=operators,
    )
    restrictions = read_restrictions(case, fix, exclude, previous, max_changes)

    # Step 1. The panel's judgements become weights (eqs. 1-4).
    weights = weigh(case)

    # Step 2. The case becomes a model that evaluates compositions (eqs. 5-17), with MARCOS ranks (eqs. 18-27).
    full = build_model(case, weights, restrictions.previous)
    if ranks is not None:
        full = full._replace(rank=own_ranks(case, ranks))
    reminders = [*forgotten_restrictions(case, previous, restrictions), *excluded_but_at_work(case, restrictions)]
    reminders += [*other_signed_services(case, restrictions), *late_departures(case, previous, restrictions, full)]
    model = restricted(case, full, restrictions)
    check_enough_services(case, model)

    # Step 3. A solver looks for the Pareto front. The paper's is SE-MOAHA (eqs. 28-31).
    search = run_search(model, solver, settings, prove)

    # Step 4. The composition on the front with the best score is the recommended one (eq. 32).
    contenders = with_signed_plan(case, model, search.run.compositions, restrictions.previous)
    front = feasible_by_score(model, contenders)
    nearest = front[0] if len(front) else contenders[0]
    reminders += unknown_destinations(case, weights, restrictions, model, nearest)
    reminders += earliest_start_effect(case, model, nearest)
    if len(front) == 0:
        error = why_infeasible(case, model, search, explain, time_limit, max_changes is not None)
        if previous is not None:
            reminders.insert(0, verdict_on(case, full, restrictions))
        raise InfeasibleError("\n".join([str(error), *reminders]), error.proven)
    solved = Solved(weights, full, restrictions, model, rows_of(model, front), evaluate(model, front))

    claims = claims_of(case, solved, search)
    notices = [*case.notices, *weights.notices, *reminders, *claims.notices, *ignored_options(search.solver, settings)]
    if ranks is not None:
        notices.append(OWN_RANKS)
    return Result(
        case=case,
        solver=search.solver,
        proven=claims.proven,
        complete=claims.complete,
        bound=claims.bound,
        seconds=search.seconds,
        evaluations=int(search.run.evaluations),
        counts=search.run.counts,
        stopped="" if claims.proven else search.stopped,
        notices=tuple(notices),
        solved=solved,
        settings=settings,
        trace=search.run.trace,
        **vars(restrictions),
    )


def feasible_by_score(model: Model, compositions: Ints) -> Ints:
    """The compositions that meet the limits, with the best score first (eq. 32)."""
    outcome = evaluate(model, compositions)
    feasible = outcome.violation == 0
    return compositions[feasible][best_first(outcome.score[feasible])]
