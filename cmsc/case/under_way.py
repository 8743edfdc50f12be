"""A job that is under way: what has begun, and which figures are now known."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cmsc.base.arrays import Flags, Floats
from cmsc.case.case import EARLIEST_START, Case, Indicator

NOT_STARTED, FAILED = "not started", "failed"  # the values of the progress table's column "status"


def clock_of(indicators: tuple[Indicator, ...]) -> Indicator | None:
    """The indicator in which ``today``, ``finish`` and ``earliest_start`` are counted: the first duration."""
    return next((indicator for indicator in indicators if indicator.aggregate == "duration"), None)


def earliest_starts(case: Case) -> Floats:
    """For each row of ``case.services``, the time before which that service cannot begin."""
    if EARLIEST_START in case.services and EARLIEST_START not in case.indicator_names:
        return case.services[EARLIEST_START].to_numpy(dtype=float)
    return np.zeros(len(case.services))


def rows_with(case: Case, status: str) -> pd.DataFrame:
    """The rows of progress that have a status; with an empty one, those of work that has begun."""
    if case.progress is None:
        return pd.DataFrame(columns=["subtask", "service", "finish"])
    if "status" in case.progress and "status" not in case.indicator_names:
        return case.progress[case.progress["status"] == status].drop(columns="status")
    return case.progress[:0] if status else case.progress


def _by_subtask(rows: pd.DataFrame, column: str) -> dict[str, Any]:
    return dict(zip(rows["subtask"], rows[column], strict=True))


def begun(case: Case) -> dict[str, str]:
    """Each subtask that has begun, with its service."""
    return {} if case.progress is None else _by_subtask(rows_with(case, ""), "service")


def finishes(case: Case) -> dict[str, float]:
    """Each subtask that has begun, with the time at which it ended or is expected to."""
    return {} if case.progress is None else _by_subtask(rows_with(case, ""), "finish")


def is_finished(case: Case) -> bool:
    ends = finishes(case)
    return len(ends) == len(case.subtasks) and max(ends.values()) <= (case.today or 0)


def signed_services(case: Case, previous: Mapping[str, str] | None) -> dict[str, str]:
    """For each subtask that has not begun, the service that was signed for it, where that is known."""
    signed = {**(previous or {}), **_by_subtask(rows_with(case, NOT_STARTED), "service")}
    at_work = begun(case)
    return {task: service for task, service in signed.items() if task not in at_work}


def has_failed(case: Case) -> Flags:
    """The rows of ``case.services`` whose service has failed at that subtask."""
    if case.progress is None:
        return np.zeros(len(case.services), dtype=bool)
    failed = set(map(tuple, rows_with(case, FAILED)[["subtask", "service"]].to_numpy()))
    return np.array([(task, service) in failed for task, service in case.services[["subtask", "service"]].to_numpy()])


def spent_in_vain(case: Case) -> pd.DataFrame:
    """For each subtask at which a service failed, what that used of each sum."""
    failed = rows_with(case, FAILED)
    sums = [i.name for i in case.indicators if i.aggregate == "sum" and i.name in failed]
    return failed.groupby("subtask")[sums].sum()


def still_possible(case: Case) -> Flags:
    """The rows of ``case.services`` that are left: a subtask that has begun keeps its service, and none has failed."""
    kept = case.services["subtask"].map(begun(case))
    return (kept.isna() | (kept == case.services["service"])).to_numpy(dtype=bool) & ~has_failed(case)


def progress_by_row(case: Case) -> pd.DataFrame:
    """``finish`` and any actual values, for each row of ``case.services``; NaN for a row that is not at work."""
    if case.progress is None:
        return pd.DataFrame({"finish": np.full(len(case.services), np.nan)})
    names = ["subtask", "service"]
    return case.services[names].merge(rows_with(case, ""), on=names, how="left").drop(columns=names)


def with_actual_values(case: Case) -> pd.DataFrame:
    """The services, with each actual value in the place of the quoted one."""
    known = progress_by_row(case)
    actual = {name: known[name].fillna(case.services[name]) for name in case.indicator_names if name in known}
    return case.services if case.progress is None else case.services.assign(**actual)
