"""Whether a signed plan still holds, in words."""

from collections.abc import Mapping

import numpy as np

from cmsc.answers.solved import Solved
from cmsc.answers.wording import amount
from cmsc.base.arrays import Floats
from cmsc.base.errors import InfeasibleError
from cmsc.case.case import Case
from cmsc.case.under_way import begun, finishes
from cmsc.io.moments import moment
from cmsc.method.model import Model
from cmsc.method.objectives import excess
from cmsc.model.evaluator import evaluate
from cmsc.model.restrictions import Restrictions, is_signed, restricted

MOST_NAMED = 6  # things in one sentence


def verdict_on(case: Case, full: Model, restrictions: Restrictions) -> str:
    """Whether the signed plan can still be carried out within the limits, and if not, why."""
    previous = restrictions.previous or {}
    try:
        model = restricted(case, full, restrictions.with_any_changes)
    except InfeasibleError:  # a subtask has no candidate left
        return "The signed plan no longer holds."
    if lost := lost_services(case, model, previous):
        reasons = _why_lost(case, lost)
        return f"The signed plan no longer holds: {some_of(reasons)}."
    signed = np.flatnonzero(is_signed(case, model, previous)) - model.first[:-1]
    outcome = evaluate(model, signed)
    if outcome.violation[0] == 0:
        return "The signed plan still holds."
    reasons = [f"its {name} is now {miss}" for name, miss in missed_limits(case, model, outcome.totals[0]).items()]
    return f"The signed plan no longer holds: {some_of(reasons) or 'it lacks a route, or uses a service twice'}."


def missed_limits(case: Case, model: Model, totals: Floats) -> dict[str, str]:
    """For each of the case's limits that these totals break: the total and its excess, in words."""
    misses = {}
    for n, limit in enumerate(case.limits.values()):
        indicator, total = case.indicators[model.limited[n]], totals[model.limited[n]]
        if excess(model, n, total) > 0:
            by = amount(abs(total - limit), indicator)
            misses[indicator.name] = f"{amount(total, indicator)}, which misses the limit by {by}"
    return misses


def lost_services(case: Case, model: Model, previous: Mapping[str, str]) -> dict[str, str | None]:
    """The subtasks whose signed service can no longer be had, each with that service; None for a new subtask."""
    left = set(map(tuple, case.services[["subtask", "service"]].to_numpy()[model.row]))
    return {task: previous.get(task) for task in case.subtasks if (task, previous.get(task)) not in left}


def _why_lost(case: Case, lost: dict[str, str | None]) -> list[str]:
    at_work, reasons = begun(case), []
    gone: dict[str, list[str]] = {}
    for task, service in lost.items():
        if service is None:
            reasons.append(f"it has no service for {task}")
        elif task in at_work:
            reasons.append(f"{task} was begun by {at_work[task]}, not by {service}")
        else:
            gone.setdefault(service, []).append(task)
    return [f"{service} is not available for {', '.join(tasks)}" for service, tasks in gone.items()] + reasons


def some_of(parts: list[str]) -> str:
    more = [f"and {len(parts) - MOST_NAMED} more"] if len(parts) > MOST_NAMED else []
    return "; ".join(parts[:MOST_NAMED] + more)


def final_account(case: Case, solved: Solved) -> str:
    """For a job that is finished: when, and whether within its limits."""
    misses = missed_limits(case, solved.full, solved.outcome.totals[0])
    ended = f"The job is finished. It ended {moment(case, max(finishes(case).values()))}"
    if misses:
        return f"{ended}; {some_of([f'its {name} was {miss}' for name, miss in misses.items()])}."
    return f"{ended}, within its limits." if case.limits else f"{ended}."
