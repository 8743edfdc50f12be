"""Indicators that the model adds after the case's own, so that no solver needs a special rule for what they hold."""

from dataclasses import replace
from typing import Any

import numpy as np

from cmsc.base.arrays import Ints
from cmsc.case.case import Case, Indicator

ROUTES = " routes"  # no indicator of a case has a name that begins with a space


def charged_pairs(case: Case) -> Ints:
    """The numbers of the sum and the duration of each overhead."""
    pairs = [(name, per) for name, rates in case.overhead.items() for per in rates]
    return np.array([list(map(case.indicator_names.index, pair)) for pair in pairs], dtype=np.int64).reshape(-1, 2)


def mirror_of(duration: str) -> str:
    return f" {duration} "


def with_mirrors(case: Case) -> Case:
    """The case with a copy of each duration that feeds a sum with the other goal, under that goal.

    Solvers may then take it that a better value never makes any total worse.
    """
    goals = {i.name: i.goal for i in case.indicators}
    overhead = {
        name: {per if goals[per] == goals[name] else mirror_of(per): rate for per, rate in rates.items()}
        for name, rates in case.overhead.items()
    }
    mirrors = {per: goals[name] for name, rates in overhead.items() for per in rates if per not in goals}

    def copies(table: Any) -> dict[str, Any]:
        return {mirror: table[mirror.strip()] for mirror in mirrors if mirror.strip() in table}

    return replace(
        case,
        indicators=(*case.indicators, *(Indicator(name, None, goal, "duration") for name, goal in mirrors.items())),
        services=case.services.assign(**copies(case.services)),
        logistics=None if case.logistics is None else case.logistics.assign(**copies(case.logistics)),
        transport={**case.transport, **copies(case.transport)},
        overhead=overhead,
    )


def with_routes(case: Case) -> Case:
    """The case with its legs that have no route as one more sum, last and limited to 0.

    Every solver thus avoids them as it would any broken limit. Such a leg adds nothing to the other totals.
    """
    if case.logistics is None or not (closed := (case.logistics == np.inf).any(axis=1)).any():
        return case
    return replace(
        case,
        indicators=(*case.indicators, Indicator(ROUTES, None, "min", "sum")),
        services=case.services.assign(**{ROUTES: 0.0}),
        logistics=case.logistics.replace(np.inf, 0.0).assign(**{ROUTES: closed * 1.0}),
        limits={**case.limits, ROUTES: 0.0},
        transport=case.transport and {**case.transport, ROUTES: 0.0},
    )
