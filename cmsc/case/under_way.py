"""A job that is under way: what has begun, and which figures are now known."""

import numpy as np
import pandas as pd

from cmsc.base.arrays import Flags, Floats
from cmsc.case.case import EARLIEST_START, Case, Indicator


def clock_of(indicators: tuple[Indicator, ...]) -> Indicator | None:
    """The indicator in which ``today``, ``finish`` and ``earliest_start`` are counted: the first duration."""
    return next((indicator for indicator in indicators if indicator.aggregate == "duration"), None)


def earliest_starts(case: Case) -> Floats:
    """For each row of ``case.services``, the time before which that service cannot begin."""
    if EARLIEST_START in case.services and EARLIEST_START not in case.indicator_names:
        return case.services[EARLIEST_START].to_numpy(dtype=float)
    return np.zeros(len(case.services))


def begun(case: Case) -> dict[str, str]:
    """Each subtask that has begun, with its service."""
    return {} if case.progress is None else dict(zip(case.progress["subtask"], case.progress["service"], strict=True))


def still_possible(case: Case) -> Flags:
    """The rows of ``case.services`` that are left, since a subtask that has begun keeps its service."""
    kept = case.services["subtask"].map(begun(case))
    return (kept.isna() | (kept == case.services["service"])).to_numpy(dtype=bool)


def progress_by_row(case: Case) -> pd.DataFrame:
    """``finish`` and any actual values, for each row of ``case.services``; NaN for a row that is not at work."""
    if case.progress is None:
        return pd.DataFrame({"finish": np.full(len(case.services), np.nan)})
    names = ["subtask", "service"]
    return case.services[names].merge(case.progress, on=names, how="left").drop(columns=names)


def with_actual_values(case: Case) -> pd.DataFrame:
    """The services, with each actual value in the place of the quoted one."""
    known = progress_by_row(case)
    actual = {name: known[name].fillna(case.services[name]) for name in case.indicator_names if name in known}
    return case.services if case.progress is None else case.services.assign(**actual)
