"""What a buyer who replans may have overlooked, and the assumptions about time that change the answer."""

import re
from typing import Any

import pandas as pd

from cmsc.answers.verdict import some_of
from cmsc.answers.wording import amount
from cmsc.base.arrays import Ints
from cmsc.case.case import Case
from cmsc.case.under_way import FAILED, begun, earliest_starts, finishes, rows_with, signed_services, still_possible
from cmsc.method.model import Model
from cmsc.method.objectives import TOLERANCE
from cmsc.model.build import build_model, compositions_of, rows_of
from cmsc.model.evaluator import evaluate
from cmsc.model.on_the_road import head_starts
from cmsc.model.restrictions import Restrictions
from cmsc.model.weights import Weights


def forgotten_restrictions(case: Case, earlier: Any, restrictions: Restrictions) -> list[str]:
    """An earlier result's ``exclude`` and ``fix`` are not carried over."""
    offers = case.services[still_possible(case) & ~case.services["subtask"].isin(begun(case))]
    open_to = {*offers["service"], *(offers["subtask"] + "=" + offers["service"])}
    notices = [
        f"The earlier result excluded {entry}, but not this one. If that still holds, add --exclude {quote(entry)}."
        for entry in getattr(earlier, "exclude", ())
        if entry in open_to and not {entry, entry.partition("=")[2]} & set(restrictions.exclude)
    ]
    for task, service in getattr(earlier, "fix", {}).items():
        if task not in restrictions.fix and f"{task}={service}" in open_to:
            flag = f"--fix {quote(f'{task}={service}')}"
            notices.append(f"The earlier result fixed {task}, but not this one. If that still holds, add {flag}.")
    return notices


def quote(argument: str) -> str:
    return argument if re.fullmatch(r"[\w=.-]+", argument) else f'"{argument}"'


def excluded_but_at_work(case: Case, restrictions: Restrictions) -> list[str]:
    ends = finishes(case)
    return [
        f"{service} is excluded, but keeps {task}, which it has begun. If it has failed there, give that row of the "
        "progress the status failed, with anything that was spent on it."
        for task, service in begun(case).items()
        if ends[task] > (case.today or 0) and {service, f"{task}={service}"} & set(restrictions.exclude)
    ]


def unknown_destinations(case: Case, weights: Weights, restrictions: Restrictions, model: Model, x: Ints) -> list[str]:
    """That finished work is taken to leave only today, if that delays the composition ``x``."""
    if not finishes(case):
        return []
    signed, rows = signed_services(case, restrictions.previous), rows_of(model, x)
    waiting = dict.fromkeys(case.subtasks[i] for i in model.steps.target[head_starts(case, model) > 0])
    unknown = [task for task in waiting if task not in signed]
    if not unknown:
        return []
    plan = dict(zip(case.subtasks, case.services["service"][rows], strict=True))
    as_if_signed, clock = build_model(case, weights, plan | signed), model.durations[0]
    time = evaluate(model, x).totals[0, clock]
    sooner = evaluate(as_if_signed, compositions_of(as_if_signed, rows)).totals[0, clock]
    if time - sooner <= TOLERANCE * time:
        return []
    indicator = case.indicators[clock]
    return [
        f"No signed service is known for {some_of(unknown)}, so finished work is taken to leave only today. The job "
        f"then takes {amount(time, indicator)}, not {amount(sooner, indicator)}. If it has left already, give the "
        "signed plan with --previous, or add a row of progress with that service and the status not started."
    ]


def late_departures(case: Case, earlier: Any, restrictions: Restrictions, model: Model) -> list[str]:
    """Work cannot have left for a service before that was signed, and the case does not say when that was."""
    if not finishes(case):
        return []
    signed = signed_services(case, restrictions.previous)
    replaced = {*rows_with(case, FAILED)["subtask"], *getattr(earlier, "changes", pd.DataFrame()).index}
    waiting = dict.fromkeys(case.subtasks[i] for i in model.steps.target[head_starts(case, model) > 0])
    return [
        f"Finished work is taken to have left for {signed[task]} as soon as it ended, though {task} has changed hands. "
        "If it left later, give the day of its arrival as that service's earliest_start."
        for task in waiting
        if task in signed and task in replaced
    ]


def other_signed_services(case: Case, restrictions: Restrictions) -> list[str]:
    previous = restrictions.previous or {}
    pairs = [(task, service, previous.get(task, service)) for task, service in signed_services(case, previous).items()]
    if not (others := [f"{service} for {task}, not {other}" for task, service, other in pairs if other != service]):
        return []
    return [
        f"The progress and the previous plan disagree: the progress has {some_of(others)}. Changes count from the "
        "previous plan. If that is not the one you signed, give the one that is."
    ]


def earliest_start_effect(case: Case, model: Model, x: Ints) -> list[str]:
    """The column may be left over from a critical-path calculation, so say what it does."""
    starts = earliest_starts(case)
    if case.today is not None or case.start is not None or not starts.any():
        return []
    clock, values = model.durations[0], model.values.copy()
    values[:, model.starts[model.starts >= 0]] = 0.0
    unhindered = model._replace(values=values)
    delay = evaluate(model, x).totals[0, clock] - evaluate(unhindered, x).totals[0, clock]
    effect = f"delays this plan by {amount(delay, case.indicators[clock])}"
    if delay <= 0:
        effect = "does not delay this plan, but may hold others back"
    return [f"The services' column earliest_start (Earliest start) {effect}. To have it ignored, head it 'notes'."]
