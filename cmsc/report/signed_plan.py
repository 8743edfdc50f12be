"""The report's answer to a buyer who has signed a plan: does it still hold, and what would a change bring?"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cmsc.answers.changes import changes_from
from cmsc.answers.result import Result
from cmsc.case.case import Case
from cmsc.case.under_way import begun
from cmsc.method.model import Model
from cmsc.method.objectives import TOLERANCE, excess
from cmsc.model.evaluator import evaluate
from cmsc.model.restrictions import is_signed, restricted
from cmsc.report.tables import key_indicators
from cmsc.report.wording import amount, differences, percent
from cmsc.trust.replanning import BEST, SIGNED, SMALLEST, lost_services, replanning_options
from cmsc.trust.risk import has_spreads, stress

MOST_NAMED = 6  # changes in one sentence


def answers(result: Result) -> list[str]:
    """Up to three sentences; none if the result has no earlier plan."""
    if result.previous is None:
        return []
    case, options = result.case, replanning_options(result)
    allowed = restricted(case, result.solved.full, result.solved.restrictions.with_any_changes)
    holds = SIGNED in options.index and bool(options["feasible"][SIGNED])
    sentences = [verdict_on(case, allowed, result.previous)]
    if holds:
        sentences[0] += _chance(result, options, SIGNED)
    else:
        found = "" if options["proven"][SMALLEST] else " found"
        sentences.append(
            f"The nearest plan{found} that meets the limits makes {_changes(result.previous, options, SMALLEST)}. "
            f"This smallest change comes to {_totals(case, options, SMALLEST)}.{_chance(result, options, SMALLEST)}"
        )
    baseline = SIGNED if holds else SMALLEST
    if options["services"].loc[BEST].equals(options["services"].loc[baseline]):
        return [*sentences, "That is also the recommended plan, shown below."]
    if options["score"][BEST] < options["score"][baseline] - TOLERANCE:
        return [*sentences, "The plan shown below, which the search found, is worse than that one. Search for longer."]
    keys = list(key_indicators(case).values())
    totals = options["totals"][[i.name for i in keys]]
    gain = differences(keys, totals.loc[BEST] - totals.loc[baseline]) or "no difference in these totals"
    return [
        *sentences,
        f"The recommended plan, shown below, makes {_changes(result.previous, options, BEST)}. Against the {baseline}: "
        f"{gain}; score {options['score'][BEST] - options['score'][baseline]:+.4f}.",
    ]


def verdict_on(case: Case, model: Model, previous: Mapping[str, str]) -> str:
    """Whether the signed plan can still be carried out within the limits, and if not, why."""
    if lost := lost_services(case, model, previous):
        reasons = _why_lost(case, lost)
        return f"The signed plan no longer holds: {_some_of(reasons)}."
    signed = np.flatnonzero(is_signed(case, model, previous)) - model.first[:-1]
    outcome = evaluate(model, signed)
    if outcome.violation[0] == 0:
        return "The signed plan still holds."
    reasons = []
    for n, limit in enumerate(case.limits.values()):
        indicator, total = case.indicators[model.limited[n]], outcome.totals[0, model.limited[n]]
        if excess(model, n, total) > 0:
            miss = f"{amount(total, indicator)}, which misses the limit by {amount(abs(total - limit), indicator)}"
            reasons.append(f"its {indicator.name} is now {miss}")
    return f"The signed plan no longer holds: {_some_of(reasons) or 'it lacks a route, or uses a service twice'}."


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


def _some_of(parts: list[str]) -> str:
    more = [f"and {len(parts) - MOST_NAMED} more"] if len(parts) > MOST_NAMED else []
    return "; ".join(parts[:MOST_NAMED] + more)


def _changes(previous: Mapping[str, str], options: pd.DataFrame, plan: str) -> str:
    changes = changes_from(previous, options["services"].loc[plan].to_dict())
    listed = _some_of([f"{change['subtask']} goes to {change['to']}" for change in changes])
    return f"{len(changes)} {'change' if len(changes) == 1 else 'changes'} ({listed})"


def _totals(case: Case, options: pd.DataFrame, plan: str) -> str:
    return ", ".join(
        f"{i.name} {amount(options['totals'].loc[plan, i.name], i)}" for i in key_indicators(case).values()
    )


def _chance(result: Result, options: pd.DataFrame, plan: str) -> str:
    if not (result.case.limits and has_spreads(result.case)):
        return ""
    runs = stress(result, seed=result.seed, services=options["services"].loc[plan].to_dict())
    return f" It meets all limits in {percent(runs.within_limits)} of simulated runs."
