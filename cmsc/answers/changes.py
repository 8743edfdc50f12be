"""How a plan differs from the one that was signed before."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from cmsc.base.arrays import Ints
from cmsc.base.errors import InputError, check_whole
from cmsc.case.case import Case
from cmsc.method.model import Model
from cmsc.model.restrictions import Restrictions, is_signed
from cmsc.solvers.pareto import front_of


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
    return services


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
