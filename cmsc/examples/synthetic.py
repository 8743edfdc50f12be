"""Synthetic cases: made-up services with real trade-offs, in Chinese manufacturing cities."""

from collections.abc import Callable
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

from cmsc.base.arrays import Floats
from cmsc.base.errors import InputError
from cmsc.case.case import Case
from cmsc.case.logistics import kilometres
from cmsc.io.cases import load_case, revise
from cmsc.method.foraging import random_compositions
from cmsc.model.build import build_model
from cmsc.model.evaluator import evaluate

#: Latitude and longitude, to a tenth of a degree.
CITIES = {
    "Shenzhen": (22.5, 114.1),
    "Foshan": (23.0, 113.1),
    "Xiamen": (24.5, 118.1),
    "Ningbo": (29.9, 121.5),
    "Hangzhou": (30.3, 120.2),
    "Suzhou": (31.3, 120.6),
    "Hefei": (31.8, 117.2),
    "Wuhan": (30.6, 114.3),
    "Changsha": (28.2, 112.9),
    "Chongqing": (29.6, 106.6),
    "Chengdu": (30.7, 104.1),
    "Xi'an": (34.3, 108.9),
    "Zhengzhou": (34.7, 113.6),
    "Qingdao": (36.1, 120.4),
    "Tianjin": (39.1, 117.2),
    "Shenyang": (41.8, 123.4),
}
DETOUR = 1.25  # road distance over great-circle distance
#: What a shipment takes for handling, and for each kilometre of road: days, 10,000 CNY, kg CO2e.
LEG_RATES = {"time": (0.5, 1 / 800), "cost": (0.3, 0.0012), "carbon": (0.0, 0.005)}


def draw_services(subtask: str, names: list[str], typical: tuple[float, ...], rng: Generator) -> pd.DataFrame:
    """Candidates around a typical time, cost and carbon.

    Four hidden traits drive the indicators. Speed costs money and carbon; quality costs money and time;
    green technology and care for staff cost money.
    """
    n = len(names)
    speed, quality, green, care = rng.uniform(-1, 1, (4, n))

    def noisy(value: Any, size: float) -> Any:
        return value + rng.normal(0, size, n)

    def share(value: Any) -> Any:
        return noisy(value, 0.05).clip(0.05, 0.99).round(2)

    time, cost, carbon = typical
    price = 0.12 * speed + 0.07 * quality + 0.12 * green + 0.10 * care
    return pd.DataFrame(
        {
            "subtask": subtask,
            "service": names,
            "site": rng.choice(list(CITIES), n),
            "time": (time * np.exp(noisy(-0.28 * speed + 0.06 * quality, 0.05))).round(1),
            "cost": (cost * np.exp(noisy(price, 0.04))).round(1),
            "reliability": noisy(0.955 + 0.03 * quality - 0.008 * speed, 0.006).clip(0.85, 0.998).round(3),
            "carbon": (carbon * np.exp(noisy(-0.28 * green + 0.10 * speed, 0.06))).round(1),
            "pollution_control": share(0.75 + 0.14 * green),
            "renewable_share": share(0.38 + 0.20 * green),
            "safety": share(0.78 + 0.14 * care - 0.04 * speed),
            "disruption_impact": share(0.30 - 0.12 * care - 0.04 * quality),
            "digital_management": share(0.70 + 0.10 * care + 0.05 * green),
        }
    )


def city_legs(sites: Any) -> pd.DataFrame:
    """The legs between every two of these cities, from their distance; a city to itself is only handling."""
    cities = [city for city in CITIES if city in set(sites)]
    where = np.array([CITIES[city] for city in cities])
    road = DETOUR * kilometres(where, where)
    rows = [
        [cities[a], cities[b], *(round(fixed + rate * road[a, b], 2) for fixed, rate in LEG_RATES.values())]
        for a, b in combinations_with_replacement(range(len(cities)), 2)
    ]
    return pd.DataFrame(rows, columns=["from", "to", *LEG_RATES])


def generate_case(subtasks: int = 5, candidates: int = 9, *, seed: int = 0, tightness: float = 0.5) -> Case:
    """A synthetic case of any size, with the robot arm's indicators and panel.

    The workflow repeats the robot arm's shape: a subtask, three in parallel, a subtask. Each limit on
    time, cost and carbon rules out about the share ``tightness`` of random compositions; all are eased
    together if no sampled composition meets the three.

    >>> generate_case(20, 50, seed=1)
    <Case 'Synthetic 20 x 50, seed 1': 20 subtasks, 1000 candidates, 9 indicators>
    """
    if subtasks < 1 or candidates < 1 or seed < 0 or not 0 <= tightness <= 1:
        raise InputError("Give 1 or more subtasks and candidates, a seed of 0 or more, and a tightness from 0 to 1.")
    rng = np.random.default_rng(seed)
    title = f"Synthetic {subtasks} x {candidates}, seed {seed}"
    case = case_without_limits(title, subtasks, candidates, draw_services, rng)
    return with_limits(case, tightness, rng)


def case_without_limits(
    title: str, subtasks: int, candidates: int, draw: Callable[..., pd.DataFrame], rng: Generator
) -> Case:
    """``draw`` makes one subtask's candidates, as ``draw_services`` does."""
    names = [f"ST{i + 1}" for i in range(subtasks)]
    tables = []
    for i, name in enumerate(names):
        typical = tuple(rng.uniform([7, 50, 25], [14, 110, 60]))
        tables.append(draw(name, [f"CS{i + 1}-{j + 1}" for j in range(candidates)], typical, rng))
    blocks: list[Any] = []
    for group in (names[i : i + 5] for i in range(0, subtasks, 5)):
        blocks += [group[0], {"parallel": group[1:4]}, *group[4:]] if len(group) > 2 else group
    services = pd.concat(tables, ignore_index=True)
    return revise(
        load_case(),
        name=title,
        workflow=blocks,
        services=services,
        logistics=city_legs(services["site"]),
        limits={},
    )


def sample_totals(case: Case, count: int, rng: Generator) -> Floats:
    """The time, cost and carbon of random compositions."""
    model = build_model(case)
    totals = evaluate(model, random_compositions(model, count, rng)).totals
    return totals[:, [case.indicator_names.index(name) for name in LEG_RATES]]


def with_limits(case: Case, tightness: float, rng: Generator) -> Case:
    sample = sample_totals(case, 2000, rng)
    limits = np.quantile(sample, 1 - tightness, axis=0)
    limits *= max(1.0, (sample / limits).max(1).min())
    return revise(case, limits=dict(zip(LEG_RATES, (np.ceil(limits * 10) / 10).tolist(), strict=True)))
