"""Running the chosen solver against the clock, and then a proof if one is wanted."""

from dataclasses import dataclass, replace

import numpy as np

from cmsc.base.watch import Watch, watching
from cmsc.method.model import Model
from cmsc.model.evaluator import evaluate
from cmsc.solvers import choose_solver
from cmsc.solvers.local_search.iterated_local_search import local_search
from cmsc.solvers.milp.good_plans import polished, rounded_relaxation, score_program, suits
from cmsc.solvers.milp.highs import Effort
from cmsc.solvers.milp.proof import Proof, count_variables, find_proof
from cmsc.solvers.pareto import front_of
from cmsc.solvers.problem import Algorithm
from cmsc.solvers.settings import Run, Settings

PROOF_SECONDS = 60.0  # the time limit of a search and its proof together, if the user sets none
SEARCH_SHARE = 0.25  # of that limit, at most, goes to the search
SHORT_PROOF = 9e9  # the effort of the proof that follows a default search: some seconds
MOST_FOR_SHORT_PROOF = 20_000  # variables; with more, that effort would not reach a bound


@dataclass(frozen=True)
class Search:
    """How a search went."""

    solver: str
    run: Run
    proof: Proof | None
    seconds: float
    stopped: str  # "time limit", "interrupt" or empty


def run_search(model: Model, solver: str | Algorithm, settings: Settings, prove: bool) -> Search:
    """Run a solver. With no budget from the user, ``auto`` also tries a short proof."""
    if prove:
        return _search_and_prove(model, solver, settings)
    name, search = choose_solver(solver, model, settings)
    by_default = solver == "auto" and settings.evaluations is None and settings.time_limit is None
    may_prove = by_default and name != "exact" and count_variables(model) <= MOST_FOR_SHORT_PROOF
    if may_prove and suits(model):
        search = _guided_search
    with watching(name, settings.time_limit) as watch:
        run = search(model, settings, watch)
        proof = None
        if may_prove and not watch.stopped:
            run, proof = _prove(model, run, watch, Effort(SHORT_PROOF))
        return Search(name, run, proof, watch.seconds, watch.stopped)


def _search_and_prove(model: Model, solver: str | Algorithm, settings: Settings) -> Search:
    """Share the time limit between a search and a proof that starts from its best composition."""
    time_limit = settings.time_limit or PROOF_SECONDS
    name, search = choose_solver(solver, model, replace(settings, time_limit=time_limit * SEARCH_SHARE))
    is_ours_to_choose = solver == "auto" and name != "exact" and settings.evaluations is None
    if is_ours_to_choose and suits(model) and count_variables(model) <= MOST_FOR_SHORT_PROOF:
        search = _guided_search
    with watching(name, time_limit) as watch:
        with watch.part(SEARCH_SHARE):
            run = search(model, replace(settings, time_limit=None), watch)
        run, proof = _prove(model, run, watch, Effort())
        return Search(name, run, proof, watch.seconds, watch.stopped)


def _guided_search(model: Model, settings: Settings, watch: Watch) -> Run:
    """The local search from the relaxation's plan, with its best plan then polished by small integer programs."""
    program = score_program(model)
    run = local_search(model, settings, watch, rounded_relaxation(model, program, watch)[None])
    best = run.compositions[evaluate(model, run.compositions).score.argmax()]
    front = front_of(model, np.vstack([polished(model, program, best, watch), run.compositions]))
    return replace(run, compositions=front)


def _prove(model: Model, run: Run, watch: Watch, effort: Effort) -> tuple[Run, Proof]:
    """The search's front with whatever the proof adds to it, and the proof."""
    outcome = evaluate(model, run.compositions)
    if run.complete:
        return run, Proof(run.compositions, outcome.feasible_score.max())
    proof = find_proof(model, run.compositions[outcome.score.argmax()], watch, effort)
    best = proof.found[evaluate(model, proof.found).feasible_score.argmax()]
    front = front_of(model, np.vstack([best, run.compositions, proof.found]))  # the first wins a near tie
    return replace(run, compositions=front), proof
