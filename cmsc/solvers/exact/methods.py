"""Choosing among enumeration, dynamic programming and a sequence of integer programs."""

import math
from dataclasses import replace

import numpy as np

from cmsc.base.errors import InputError
from cmsc.base.watch import Watch
from cmsc.method.model import Model
from cmsc.method.objectives import TOLERANCE
from cmsc.model.build import compositions_of, count_compositions, distinct_services, rows_of
from cmsc.model.evaluator import evaluate
from cmsc.model.usable import magnified, usable
from cmsc.solvers.exact import dynamic_programming, epsilon_constraint
from cmsc.solvers.exact.enumeration import enumerate_all
from cmsc.solvers.exact.resolution import unresolved
from cmsc.solvers.local_search.iterated_local_search import local_search
from cmsc.solvers.pareto import front_of
from cmsc.solvers.settings import QUICK_TO_ENUMERATE, Run, Settings

MOST_COMPOSITIONS = 10**10
DYNAMIC_SHARE = 0.6  # of the time limit, at most, goes to dynamic programming
SEARCH_SHARE = 0.25  # of the time limit or the budget, at most, goes to a first search
BRIEF_SEARCH = 1_000_000  # evaluations: a moment's work, which gives a good answer if the rest is cut short
ALWAYS_QUICK = 10**6  # compositions that are enumerated within any likely time limit
FINE_DIFFERENCE = 1e-6  # of an objective: figures nearer than this call for a second look at the pick


def exact(model: Model, settings: Settings, watch: Watch) -> Run:
    """The true front, or with ``complete`` false what was found of it. Raises if no method suits."""
    run = _front(model, settings, watch)
    if not run.complete:
        return run
    if len(model.base) > 1 and not run.unresolved and unresolved(model, model.noise):
        run = replace(run, unresolved=unresolved(usable(model) or model, model.noise))  # only usable offers matter
    if _has_fine_differences(model):
        return _with_pick_checked(model, run, settings, watch)
    return run


def _has_fine_differences(model: Model) -> bool:
    """Whether two figures of an indicator differ by so little of its scale that plans could be taken as equal."""
    for k in np.flatnonzero(model.slope):
        figures = np.unique(np.r_[model.values[:, k], model.legs[:, model.carried == k].ravel()])
        if (np.diff(figures) * abs(model.slope[k]) < FINE_DIFFERENCE).any():
            return True
    return False


def _with_pick_checked(model: Model, run: Run, settings: Settings, watch: Watch) -> Run:
    """Solve again among the plans that all but tie with the pick, on a scale that is stretched to fit them."""
    best_score = evaluate(model, run.compositions).feasible_score.max()
    near_ties = usable(model, best_score - 10 * TOLERANCE)
    stretched = None if near_ties is None else magnified(near_ties)
    if stretched is None:
        return run
    again = _front(stretched, settings, watch)
    best = again.compositions[evaluate(stretched, again.compositions).feasible_score.argmax()]
    front = front_of(model, np.vstack([compositions_of(model, rows_of(stretched, best)), run.compositions]))
    return replace(run, compositions=front, complete=again.complete)


def _enumerate(model: Model, settings: Settings, watch: Watch) -> Run:
    """Enumerate. If that may be cut short, search first, since the first compositions in order are all alike."""
    total = count_compositions(model)
    budget = min(settings.evaluations or total, total)
    is_long = total > (ALWAYS_QUICK if settings.time_limit else QUICK_TO_ENUMERATE)
    if not is_long and budget == total:
        return enumerate_all(model, settings, watch)
    brief = Settings(settings.seed, evaluations=min(BRIEF_SEARCH, 1 + int(SEARCH_SHARE * budget)))
    with watch.part(SEARCH_SHARE):
        search = local_search(model, brief, watch)
    return enumerate_all(model, settings, watch, search)


def _front(model: Model, settings: Settings, watch: Watch) -> Run:
    """Try the methods in turn, the quickest first."""
    total = count_compositions(model)
    can_enumerate = total <= MOST_COMPOSITIONS
    if total <= QUICK_TO_ENUMERATE or (can_enumerate and settings.evaluations):
        return _enumerate(model, settings, watch)
    reduced = usable(model)
    if reduced is None or (reduced.exclusive and distinct_services(reduced).min() < 0):
        # Nothing is feasible, and any composition shows it.
        return Run(np.zeros((1, len(model.share)), dtype=np.int64), 1, complete=True)

    not_dynamic = dynamic_programming.obstacle(reduced)
    not_linear = epsilon_constraint.obstacle(reduced)
    if not_dynamic and not_linear and not can_enumerate:
        raise InputError(
            f"The exact solver cannot finish this case: it has about 10^{math.log10(total):.0f} compositions, and "
            f"enumeration stops at 10^{math.log10(MOST_COMPOSITIONS):.0f}. Dynamic programming does not suit it, since "
            f"{not_dynamic}; nor do integer programs, since {not_linear}. Use the solver 'auto'."
        )
    if not not_dynamic:
        with watch.part(DYNAMIC_SHARE):
            run = dynamic_programming.true_front(reduced, watch)
        if run is not None:
            return _in_full_model(run, reduced, model)
    if can_enumerate and not watch.stopped and (not_linear or len(model.base) > 2):
        return _enumerate(model, settings, watch)
    if not_linear:  # no exact method is left, so a search gives what it can
        return _in_full_model(_search(reduced, settings.seed, watch, share=1), reduced, model)
    share = SEARCH_SHARE if not_dynamic else SEARCH_SHARE + DYNAMIC_SHARE
    run = epsilon_constraint.true_front(reduced, _search(reduced, settings.seed, watch, share), watch)
    return _in_full_model(run, reduced, model)


def _search(model: Model, seed: int, watch: Watch, share: float) -> Run:
    """A local search until a share of the time limit has gone. After Ctrl-C it still takes a moment, to have a plan."""
    if watch.stopped:
        return local_search(model, Settings(seed, evaluations=BRIEF_SEARCH), Watch())
    with watch.part(share):
        return local_search(model, Settings(seed), watch)


def _in_full_model(run: Run, reduced: Model, model: Model) -> Run:
    return replace(run, compositions=compositions_of(model, rows_of(reduced, run.compositions)), trace=())
