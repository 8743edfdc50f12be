"""Ranks that the user gives in the place of MARCOS's, such as those of TOPSIS."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cmsc.base.arrays import Ints
from cmsc.base.errors import InputError
from cmsc.case.case import Case
from cmsc.case.under_way import still_possible

OWN_RANKS = "The ranks are those that were given, and not MARCOS's."
FORMS = "Give a table like result.ranks, a list like problem.ranks, or {subtask: {service: rank}}."


def own_ranks(case: Case, ranks: Any) -> Ints:
    """The rank of each row of ``case.services``. ``ranks`` may also be a function that gives them for a case."""
    if callable(ranks):
        ranks = ranks(case)
    by_name = _by_name(case, ranks)
    sizes = case.services["subtask"].value_counts()
    found = []
    for task, service in case.services[["subtask", "service"]].to_numpy():
        if (task, service) not in by_name:
            raise InputError(f"ranks has no rank for {service!r} under {task!r}. Rank every candidate.")
        rank = by_name[task, service]
        if rank not in range(1, sizes[task] + 1):
            cure = f"Give a whole number from 1, for the best, to {sizes[task]}."
            raise InputError(f"ranks gives {rank} to {service!r} under {task!r}. {cure}")
        found.append(int(rank))
    return np.array(found, dtype=np.int64)


def _by_name(case: Case, ranks: Any) -> dict[tuple[str, str], Any]:
    if isinstance(ranks, pd.DataFrame) and {"subtask", "service", "rank"} <= set(ranks.columns):
        return {(task, service): rank for task, service, rank in ranks[["subtask", "service", "rank"]].to_numpy()}
    if isinstance(ranks, Mapping) and all(isinstance(own, Mapping) for own in ranks.values()):
        return {(task, service): rank for task, own in ranks.items() for service, rank in own.items()}
    if isinstance(ranks, list | tuple | np.ndarray):
        offers = case.services[["subtask", "service"]]
        for listed in (offers, offers[still_possible(case)]):  # a Problem has only the service that began a subtask
            shapes = [services.shape for _, services in listed.groupby("subtask", sort=False)["service"]]
            if [np.shape(own) for own in ranks] == shapes:
                unlisted = dict.fromkeys(map(tuple, offers.to_numpy()), 1)
                return unlisted | dict(zip(map(tuple, listed.to_numpy()), np.concatenate(ranks), strict=True))
    raise InputError(f"ranks does not have one rank for each candidate of each subtask. {FORMS}")
