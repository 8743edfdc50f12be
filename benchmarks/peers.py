"""The default solver against two simple peers: a plain integer program, and U-NSGA-III at equal evaluations."""

import time
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from scipy.optimize import LinearConstraint, milp
from scipy.sparse import coo_array

import cmsc
from cmsc.examples.families import family_case
from cmsc.examples.synthetic import DETOUR, LEG_RATES
from cmsc.experiments.measures import Yardstick, non_dominated, pruned

POINTS = 50


def time_cost_network(subtasks, seed, conflict=True):
    """Each subtask has six candidates, and follows two of the fifteen before it.

    With ``conflict`` a quicker candidate always costs more, which is far harder than when the two are unrelated.
    """
    rng, rows = np.random.default_rng(seed), []
    for i in range(subtasks):
        after = ", ".join(f"T{n}" for n in rng.choice(np.arange(max(0, i - 15), i), min(2, i), replace=False))
        days = np.sort(rng.choice(np.arange(5, 40), 6, replace=False))
        costs = rng.integers(1000, 10_000, 6)
        if conflict:
            costs = np.sort(costs)[::-1]
        rows += [[f"T{i}", f"T{i}-{j}", after, days[j], costs[j]] for j in range(6)]
    indicators = {
        "time": {"dimension": "speed", "goal": "min", "aggregate": "duration"},
        "cost": {"dimension": "money", "goal": "min", "aggregate": "sum"},
    }
    services = pd.DataFrame(rows, columns=["subtask", "service", "after", "time", "cost"])
    return cmsc.make_case(None, services, indicators=indicators)


def plain_plan(case, seconds):
    """One SciPy ``milp`` at its defaults: its plan's score, its time, and whether it finished.

    The variables are the choices, each subtask's start, and the end of the job.
    """
    n, choices = len(case.subtasks), len(case.services)
    days, costs = (case.services[name].to_numpy().reshape(n, -1) for name in ("time", "cost"))
    choice = np.arange(choices).reshape(n, -1)
    links = [(a, b) for b, earlier in enumerate(case.workflow.after) for a in earlier]
    links += [(a, n) for a in sorted(set(range(n)) - {a for a, _ in links})]
    entries = []
    for row, (a, b) in enumerate(links):  # b starts after a ends
        entries += [(row, choices + b, 1), (row, choices + a, -1)]
        entries += [(row, column, -value) for column, value in zip(choice[a], days[a], strict=True)]
    rows, columns, values = zip(*entries, strict=True)
    size = choices + n + 1
    order = LinearConstraint(coo_array((values, (rows, columns)), shape=(len(links), size)), lb=0)
    one_each = coo_array((np.ones(choices), (choice.ravel() // days.shape[1], choice.ravel())), shape=(n, size))
    spans = cmsc.bounds(case).eval("worst - ideal")
    loss = np.r_[costs.ravel(), np.zeros(n), spans["cost"] / spans["time"]]
    began = time.perf_counter()
    found = milp(
        loss,
        constraints=[order, LinearConstraint(one_each, 1, 1)],
        integrality=np.arange(size) < choices,
        options={"time_limit": seconds},
    )
    taken = time.perf_counter() - began
    if found.x is None:
        return 0.0, taken, False
    return cmsc.Problem(case).evaluate(found.x[:choices].reshape(n, -1).argmax(1)).score[0], taken, found.status == 0


def plan_against_milp(sizes=(50, 200, 500, 2000), seed=101):
    """The plain program gets the time that ``auto`` took."""
    for conflict, subtasks in product((False, True), sizes):
        case = time_cost_network(subtasks, seed, conflict)
        ours = cmsc.solve(case)
        score, seconds, finished = plain_plan(case, ours.seconds)
        yield (
            f"`auto` against a plain `milp`, {subtasks} subtasks, {'with' if conflict else 'without'} conflict",
            f"{ours.best.score:.5f} in {ours.seconds:.1f} s, with a gap of {ours.gap:.2%}; "
            f"{score:.5f} in {seconds:.1f} s, {'finished' if finished else 'stopped'}",
        )


def with_sites(case, count, seed):
    """The case with its services spread over so many random sites."""
    rng = np.random.default_rng(seed)
    where, site = rng.uniform([22, 104], [42, 123], (count, 2)), rng.integers(count, size=len(case.services))
    services = case.services.assign(site=[f"site {n}" for n in site], latitude=where[site, 0], longitude=where[site, 1])
    rates = {name: DETOUR * rate for name, (_, rate) in LEG_RATES.items()}
    return cmsc.revise(case, services=services, logistics=None, transport=rates)


def front_case(family, size, seed):
    make = partial(family_case, subtasks=size[0], candidates=size[1], seed=seed)
    return with_sites(make("independent"), 60, seed) if family == "60 sites" else make(family)


def front_of(case, solver, evaluations):
    try:
        return cmsc.solve(case, solver, evaluations=evaluations, explain=False).front["objectives"].to_numpy()
    except cmsc.InfeasibleError:
        return np.zeros((0, len(case.dimensions)))


def volume_ratio(ours, theirs):
    """Both fronts are cut to 50, and measured from just below the front of the two together."""
    yardstick = Yardstick(non_dominated(np.vstack([ours, theirs])), np.ones(ours.shape[1]), POINTS)
    with np.errstate(divide="ignore"):
        return np.divide(yardstick.share(pruned(ours, POINTS)), yardstick.share(pruned(theirs, POINTS)))


def front_against_u_nsga_iii():
    sizes = [(10, 8), (20, 20), (15, 30), (20, 50)]
    for evaluations, seeds in ((20_000, (101, 102)), (100_000, (103,))):
        for family in ("trade-offs", "independent", "no-limits", "tight", "60 sites"):
            cases = [front_case(family, size, seed) for size in sizes for seed in seeds]
            ours = [front_of(case, "local-search", evaluations) for case in cases]
            theirs = [front_of(case, "u-nsga-iii", evaluations) for case in cases]
            ratios = list(map(volume_ratio, ours, theirs))
            yield (
                f"`local-search` against U-NSGA-III at {evaluations:,} evaluations, {family}",
                f"hypervolume {np.mean(ratios):.2f} times on average; by size: {np.round(ratios, 2).tolist()}",
            )
