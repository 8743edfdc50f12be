"""Four families of synthetic cases, since a verdict on one kind of case may only describe its generator."""

import numpy as np
import pandas as pd
from numpy.random import Generator

from cmsc.base.arrays import Floats
from cmsc.case.case import Case
from cmsc.examples.synthetic import (
    CITIES,
    LEG_RATES,
    case_without_limits,
    draw_services,
    generate_case,
    sample_totals,
    with_limits,
)
from cmsc.io.cases import revise

TRADE_OFFS = "trade-offs"
FAMILIES = (TRADE_OFFS, "independent", "no-limits", "tight")
TIGHT_SAMPLE, TIGHT_FEASIBLE = 100_000, 50  # compositions that are drawn, and that the tight limits admit


def family_case(family: str, subtasks: int, candidates: int, seed: int) -> Case:
    """One case of a family. All but ``independent`` have the services of ``generate_case`` with that seed."""
    if family == TRADE_OFFS:
        return generate_case(subtasks, candidates, seed=seed)
    rng = np.random.default_rng(seed)
    title = f"Synthetic {subtasks} x {candidates}, {family}, seed {seed}"
    if family == "independent":
        return with_limits(case_without_limits(title, subtasks, candidates, _draw_independently, rng), 0.5, rng)
    case = case_without_limits(title, subtasks, candidates, draw_services, rng)
    return _with_tight_limits(case, rng) if family == "tight" else case


def _draw_independently(subtask: str, names: list[str], typical: tuple[float, ...], rng: Generator) -> pd.DataFrame:
    """Each indicator is uniform, over about the range that it has in ``draw_services``."""

    def uniform(low: float, high: float, decimals: int) -> Floats:
        return rng.uniform(low, high, len(names)).round(decimals)

    time, cost, carbon = typical
    return pd.DataFrame(
        {
            "subtask": subtask,
            "service": names,
            "site": rng.choice(list(CITIES), len(names)),
            "time": uniform(0.7 * time, 1.3 * time, 1),
            "cost": uniform(0.7 * cost, 1.3 * cost, 1),
            "reliability": uniform(0.92, 0.99, 3),
            "carbon": uniform(0.7 * carbon, 1.3 * carbon, 1),
            "pollution_control": uniform(0.55, 0.95, 2),
            "renewable_share": uniform(0.15, 0.60, 2),
            "safety": uniform(0.60, 0.95, 2),
            "disruption_impact": uniform(0.15, 0.45, 2),
            "digital_management": uniform(0.55, 0.85, 2),
        }
    )


def _with_tight_limits(case: Case, rng: Generator) -> Case:
    """Limits that admit about one composition in 2,000, and rule out like shares on time, cost and carbon."""
    sample = sample_totals(case, TIGHT_SAMPLE, rng)
    worst_place = sample.argsort(0, kind="stable").argsort(0).max(1)  # of each composition, in its three totals
    admitted = sample[np.argsort(worst_place, kind="stable")[:TIGHT_FEASIBLE]]
    return revise(case, limits=dict(zip(LEG_RATES, admitted.max(0).round(2).tolist(), strict=True)))
