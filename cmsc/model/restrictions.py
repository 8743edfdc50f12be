"""Narrowing the choice: fixes, exclusions, what has begun, and a limit on changes. Scores stay the full case's."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from cmsc.base.arrays import Flags
from cmsc.base.errors import InfeasibleError, InputError, suggest
from cmsc.case.case import Case
from cmsc.case.under_way import begun, has_failed, is_finished, still_possible
from cmsc.method.model import Model
from cmsc.model.build import restrict


@dataclass(frozen=True)
class Restrictions:
    """The arguments of ``solve`` that narrow the choice."""

    fix: Mapping[str, str] = field(default_factory=dict)
    exclude: tuple[str, ...] = ()
    previous: Mapping[str, str] | None = None
    max_changes: int | None = None

    @property
    def with_any_changes(self) -> "Restrictions":
        return replace(self, max_changes=None)


def restricted(case: Case, full: Model, restrictions: Restrictions) -> Model:
    """What the restrictions and the job's progress leave of the case's full model."""
    model = _without_ruled_out(case, full, restrictions.fix, restrictions.exclude)
    if is_finished(case):  # nothing is left to choose, and its totals are wanted even if it broke a limit
        return model._replace(limited=model.limited[:0], limit=model.limit[:0])
    if restrictions.max_changes is None:
        return model
    return _with_most_changes(case, model, restrictions.previous or {}, restrictions.max_changes)


def _without_ruled_out(case: Case, model: Model, fix: Mapping[str, str], exclude: Iterable[str]) -> Model:
    """The case's full model, less the candidates that ``fix``, ``exclude`` and its progress rule out."""
    tasks, names = case.services["subtask"], case.services["service"]
    problems: list[str] = []
    at_work = begun(case)
    excluded = _excluded(case, exclude, problems) & ~tasks.isin(at_work).to_numpy()
    allowed = still_possible(case) & ~excluded
    for task, service in fix.items():
        offers = names[tasks == task].tolist()
        if not offers:
            problems.append(f"Cannot fix {task!r}: there is no such subtask. {suggest(task, case.subtasks)}")
        elif service not in offers:
            problems.append(f"Cannot fix {task!r} to {service!r}: it is not a candidate. {suggest(service, offers)}")
        elif at_work.get(task, service) != service:
            problems.append(f"Cannot fix {task!r} to {service!r}: {at_work[task]!r} has begun it. Drop this fix.")
        elif has_failed(case)[(tasks == task) & (names == service)].any():
            problems.append(f"Cannot fix {task!r} to {service!r}: its status there is failed. Drop this fix.")
        elif excluded[(tasks == task) & (names == service)].any():
            cure = "Drop one of the two, or exclude it for other subtasks only, as SUBTASK=SERVICE."
            problems.append(f"{service!r} is both fixed and excluded. {cure}")
        allowed &= ((tasks != task) | (names == service)).to_numpy()
    if problems:
        raise InputError(*sorted(set(problems)))
    model = restrict(model, allowed)
    if bare := [case.subtasks[i] for i in np.flatnonzero(np.diff(model.first) == 0)]:
        cure = "Exclude fewer services, or add a candidate." if excluded.any() else "Add a candidate."
        raise InfeasibleError(
            f"No feasible composition exists: no candidate is left for {', '.join(bare)}. {cure}", True
        )
    return model


def _excluded(case: Case, exclude: Iterable[str], problems: list[str]) -> Flags:
    """The rows of ``case.services`` that are named, each as SERVICE or as SUBTASK=SERVICE."""
    tasks, names = case.services["subtask"], case.services["service"]
    excluded = np.zeros(len(names), dtype=bool)
    for entry in exclude:
        if "=" in str(entry) and not (names == entry).any():  # a name may itself hold an equals sign
            task, service = split_pair(entry, case.subtasks)
            in_question = (tasks == task).to_numpy()
            if_absent = f"{service!r} is not a candidate for {task!r}"
            if not in_question.any():
                problems.append(f"Cannot exclude {entry!r}: there is no such subtask. {suggest(task, case.subtasks)}")
                continue
        else:
            service = entry
            in_question = np.ones(len(names), dtype=bool)
            if_absent = "there is no such service"
        named = in_question & (names == service).to_numpy()
        if not named.any():
            problems.append(f"Cannot exclude {entry!r}: {if_absent}. {suggest(service, names[in_question])}")
        excluded |= named
    return excluded


def split_pair(text: str, names: Iterable[str]) -> tuple[str, str]:
    """Split NAME=VALUE after the longest known name, since a name may itself hold an equals sign.

    >>> split_pair("x=1=lathe", ["x", "x=1"])
    ('x=1', 'lathe')
    """
    fitting = [name for name in names if text.startswith(f"{name}=")]
    name = max(fitting, key=len) if fitting else text.split("=")[0]
    return name.strip(), text[len(name) + 1 :].strip()


def is_signed(case: Case, model: Model, previous: Mapping[str, str]) -> Flags:
    """For each of the model's candidates, whether it is the service that ``previous`` gave its subtask."""
    offers = case.services.iloc[model.row]
    return (offers["subtask"].map(previous) == offers["service"]).to_numpy()


def counting_changes(case: Case, model: Model, previous: Mapping[str, str]) -> Model:
    """The model with one more sum, last, which counts the subtasks whose service is not that in ``previous``."""
    is_change = ~is_signed(case, model, previous)
    subtasks = len(model.share)
    return model._replace(
        values=np.column_stack([model.values, is_change.astype(float)]).copy(order="C"),
        share=np.column_stack([model.share, np.ones(subtasks)]),
        sign=np.append(model.sign, -1.0),
        worst=np.append(model.worst, subtasks),
        ideal=np.append(model.ideal, 0.0),
        slope=np.append(model.slope, 0.0),
        dimension=np.append(model.dimension, 0),
        rounding=np.append(model.rounding, 0.0),
    )


def _with_most_changes(case: Case, model: Model, previous: Mapping[str, str], most: int) -> Model:
    """The model with a limit on that count, right after the case's own limits, which every solver then obeys."""
    model = counting_changes(case, model, previous)
    return model._replace(
        limited=np.insert(model.limited, len(case.limits), len(model.sign) - 1),
        limit=np.insert(model.limit, len(case.limits), most),
    )
