"""Solve third-party instances with known optima: python benchmarks/published.py FOLDER

FOLDER holds knapsack/I01.txt to I06.txt (multiple-choice multidimensional knapsacks, in the OR-Library's layout)
and fatahi/instances.json (Fatahi Valilai, 2021). They are not ours to distribute.
"""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import cmsc


def knapsack(path: Path) -> tuple[cmsc.Case, float]:
    """The case, and the published optimum that ends the file."""
    words = path.read_text().split()
    groups, items, resources = map(int, words[:3])
    names = [f"resource{k}" for k in range(resources)]
    table = np.array(words[3 + resources :][: groups * (1 + items * (1 + resources))], dtype=float)
    services = pd.DataFrame(table.reshape(groups, -1)[:, 1:].reshape(-1, 1 + resources), columns=["value", *names])
    services = services.assign(subtask=services.index // items, service=services.index)
    indicators = {"value": {"dimension": "benefit", "goal": "max", "aggregate": "sum"}}
    indicators |= {name: {"goal": "min", "aggregate": "sum"} for name in names}
    limits = dict(zip(names, words[3:], strict=False))
    return cmsc.make_case(list(range(groups)), services, indicators=indicators, limits=limits), float(words[-1])


def fatahi_tasks(path: Path):
    """Each task as a case, with its cheapest cost by a shortest-path calculation."""
    indicators = {"cost": {"dimension": "economic", "goal": "min", "aggregate": "sum"}}
    for instance in json.loads(path.read_bytes()).values():
        time, rate = (np.array(instance[key], dtype=float) for key in ("time", "cost_rate"))
        cost = time * rate / instance["productivity"]
        legs = instance["logistics_cost_per_distance"] * np.array(instance["distance"])
        logistics = pd.DataFrame([(*ends, leg) for ends, leg in np.ndenumerate(legs)], columns=["from", "to", "cost"])
        for needed in np.array(instance["operations"]).T:
            steps = np.flatnonzero(needed).tolist()
            rows = [(op, city, price) for op in steps for city, price in enumerate(cost[op]) if np.isfinite(price)]
            services = pd.DataFrame(rows, columns=["subtask", "service", "cost"])
            prices = np.nan_to_num(cost[steps], nan=np.inf)
            cheapest = prices[0]
            for price in prices[1:]:
                cheapest = (cheapest[:, None] + legs).min(0) + price
            yield (
                cmsc.make_case(steps, services, logistics=logistics, indicators=indicators, reuse=True),
                cheapest.min(),
            )


def main(folder: Path) -> None:
    for path in sorted(folder.glob("knapsack/I*.txt")):
        case, published = knapsack(path)
        result = cmsc.solve(case, prove=True)
        print(
            f"{path.stem}: {result.best.totals['value']:g} (published {published:g}), proven {result.proven}, "
            f"gap {result.gap:.3%}, {result.seconds:.1f} s",
            flush=True,
        )
    solved = [(cmsc.solve(case), cheapest) for case, cheapest in fatahi_tasks(folder / "fatahi" / "instances.json")]
    right = sum(np.isclose(result.best.totals["cost"], cheapest, rtol=1e-9) for result, cheapest in solved)
    searched = sum(result.solver == "local-search" for result, _ in solved)
    print(f"Fatahi: auto finds the cheapest chain in {right} of {len(solved)} tasks ({searched} by local search)")


if __name__ == "__main__":
    main(Path(sys.argv[1])) if len(sys.argv) == 2 else sys.exit(__doc__)
