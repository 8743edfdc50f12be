"""The small, explained case that ``cmsc new`` writes."""

from pathlib import Path

import numpy as np
import pandas as pd

from cmsc.case.case import Case
from cmsc.examples.synthetic import CITIES, draw_services
from cmsc.io.cases import load_case, revise
from cmsc.io.saving import write_case

TYPICAL = {"design": (5, 20, 10), "frame": (9, 45, 90), "motor": (10, 60, 70), "assembly": (4, 25, 20)}
NOTES = {
    "start here": "All figures in this example are synthetic. Replace them with yours, then run: cmsc solve PATH",
    "services": "A row for each offer: its subtask, its name, and a number for every indicator. The site and its "
    "latitude and longitude are needed only for transport.",
    "logistics": "Optional. A row gives the shipment between two sites, both ways, in place of the computed one.",
    "judgements": "Optional. Each person marks the best and the worst criterion of a group, and says how much more "
    "the best matters than each one, and each one than the worst: EI (equally), MI (moderately), FI (fairly), "
    "VI (very), AI (absolutely), or a number from 1 to 9.",
    "workflow": "The order of the subtasks. [A, B] is A and then B. {parallel: [A, B]} is both at once. "
    "{branch: [{p: 0.7, do: A}, {p: 0.3, do: B}]} is one or the other. {loop: {times: 3, do: A}} repeats. They nest.",
    "indicators": "What is measured: each is a column of the services. Add or remove any. The goal is min or max. The "
    "aggregate is duration (like time), sum (like cost), product (a chance, from 0 to 1) or mean (a rating).",
    "limits": "Optional. The most that a total may be, or the least if its goal is max.",
    "weights": "Optional. How much each dimension matters, and each indicator within its dimension. A group takes "
    "weights or judgements, not both; here the dimensions are judged. With neither, its members count equally.",
    "transport": "Optional. What one kilometre adds, as the crow flies, in each indicator's unit. For scale, the UK "
    "government's 2024 factor for an average lorry is 0.09752 kg CO2e per tonne-km; this example ships 100 kg.",
    "reuse": "If one service name appears under several subtasks, set reuse to true (it may take several) or false.",
    "progress": "Optional, once the job has begun. Set start and today to their dates, and add a table progress with "
    "the subtask, service, finish (a date) and status (not started, in progress, done or failed) of each subtask.",
    "spreads": "Optional, for cmsc stress. How much real values vary: 0.1 is a standard deviation of 10%.",
}


def template_case() -> Case:
    rng = np.random.default_rng(1)
    offers = [draw_services(task, [f"{task} {x}" for x in "ABC"], typical, rng) for task, typical in TYPICAL.items()]
    services = pd.concat(offers, ignore_index=True)
    services[["latitude", "longitude"]] = [CITIES[site] for site in services["site"]]
    leg = {"from": services["site"][0], "to": services["site"][3], "time": 1.0, "cost": 0.8, "carbon": 9.0}
    arm = load_case()
    assert arm.judgements is not None
    within = [0.3, 0.4, 0.3, 0.5, 0.25, 0.25, 0.5, 0.2, 0.3]
    return revise(
        revise(arm, judgements=arm.judgements[arm.judgements["decision_maker"] < "DM3"]),
        name="My case (synthetic example)",
        workflow=["design", {"parallel": ["frame", "motor"]}, "assembly"],
        services=services,
        logistics=pd.DataFrame([leg]),
        limits={"time": 25, "cost": 165, "carbon": 260},
        weights=dict(zip(arm.indicator_names, within, strict=True)),
        transport={"time": 0.0015, "cost": 0.001, "carbon": 0.009752},
        spreads={"time": 0.1},
    )


def write_template(path: Path) -> None:
    write_case(template_case(), path, NOTES)
