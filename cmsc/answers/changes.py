"""How a plan differs from the one that was signed before."""

import re
from collections.abc import Iterable, Mapping
from difflib import SequenceMatcher
from typing import Any

import numpy as np
import pandas as pd

from cmsc.base.arrays import Ints
from cmsc.base.errors import InputError, check_whole
from cmsc.case.case import Case
from cmsc.io.vocabulary import bare_name
from cmsc.method.model import Model
from cmsc.model.restrictions import Restrictions, is_signed
from cmsc.solvers.pareto import front_of

NEARLY_ALIKE = 0.8  # the share of two names' characters that match


def read_restrictions(
    case: Case, fix: Mapping[str, str] | None, exclude: Iterable[str], previous: Any, max_changes: int | None
) -> Restrictions:
    """These arguments of ``solve``, checked and in one form."""
    if max_changes is not None:
        check_whole("max_changes", max_changes, 0)
        if previous is None:
            raise InputError("max_changes counts the changes from an earlier plan. Give that plan as previous.")
    return Restrictions(
        fix=dict(fix or {}),
        exclude=(exclude,) if isinstance(exclude, str) else tuple(exclude),
        previous=None if previous is None else _previous_services(case, previous),
        max_changes=None if max_changes is None else int(max_changes),
    )


def _previous_services(case: Case, previous: Any) -> dict[str, str]:
    """The earlier plan's service for each subtask, from a result, a composition or a mapping."""
    if isinstance(previous, pd.Series):  # such as a row of ``front["services"]``
        previous = previous.to_dict()
    composition = getattr(previous, "best", previous)
    services = getattr(composition, "services", composition)
    if not isinstance(services, Mapping):
        cure = "Give a result, as from load_result(path), or {subtask: service}."
        raise InputError(f"previous is a {type(previous).__name__}. {cure}")
    services = {str(task): str(service) for task, service in services.items()}  # a name may be given as a number
    if not set(services) & set(case.subtasks):
        raise InputError("The previous plan has none of this case's subtasks. Give an earlier result of the same job.")
    _check_spelling(case, services, getattr(previous, "case", None))
    return services


def _check_spelling(case: Case, services: Mapping[str, str], earlier: Case | None) -> None:
    """A name that has gone from the case may have withdrawn. One that is nearly a present name is a slip."""
    offers = case.services.groupby("subtask")["service"].agg(list)
    old_offers = set() if earlier is None else set(map(tuple, earlier.services[["subtask", "service"]].to_numpy()))
    problems = []
    for task, service in services.items():
        if task not in offers:
            name, choices = task, [other for other in case.subtasks if other not in services]
        elif service not in offers[task]:
            name, choices = service, [other for other in offers[task] if (task, other) not in old_offers]
        else:
            continue
        if meant := next((choice for choice in choices if _is_slip(name, choice)), None):
            problems.append(
                f"The previous plan has {name!r}, where the case has {meant!r}. If they are one, spell them alike. "
                f"If not, keep {name!r} in the case, and exclude any service that has withdrawn."
            )
    if problems:
        raise InputError(*problems)


def _is_slip(name: str, other: str) -> bool:
    """Names with different numbers, such as CS2-4 and CS2-5, are different services."""
    if re.findall(r"\d+", name) != re.findall(r"\d+", other):
        return False
    one, two = bare_name(name), bare_name(other)
    if name.split()[:-1] == other.split()[:-1] != [] and min(len(name.split()[-1]), len(other.split()[-1])) == 1:
        return one == two  # as "frame A" and "frame B" are different too
    return sorted(one) == sorted(two) or SequenceMatcher(None, one, two).ratio() >= NEARLY_ALIKE


def with_signed_plan(case: Case, model: Model, compositions: Ints, previous: Mapping[str, str] | None) -> Ints:
    """A search's front with the signed plan among its contenders, so that nothing worse is recommended in its place."""
    if previous is None:
        return compositions
    signed_rows = np.flatnonzero(is_signed(case, model, previous))
    if len(signed_rows) < len(case.subtasks):  # one of its services can no longer be had
        return compositions
    signed = signed_rows - model.first[:-1]
    return front_of(model, np.vstack([signed, compositions]))  # the first wins a tie


def changes_from(previous: Mapping[str, str], services: Mapping[str, str]) -> list[dict[str, str | None]]:
    """The subtasks whose service differs. One that the earlier plan lacked comes from None."""
    return [
        {"subtask": task, "from": previous.get(task), "to": service}
        for task, service in services.items()
        if previous.get(task) != service
    ]
