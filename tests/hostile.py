"""Small cases with numbers that trouble an integer program, and the verdict on what is claimed of each."""

import contextlib
import random

import numpy as np
from oracle import random_spec, with_networks

import cmsc
from cmsc.base.watch import Watch
from cmsc.model.build import all_compositions, build_model
from cmsc.model.evaluator import evaluate
from cmsc.model.restrictions import Restrictions, restricted
from cmsc.model.usable import usable
from cmsc.solvers.exact import dynamic_programming, epsilon_constraint
from cmsc.solvers.exact.resolution import unresolved
from cmsc.solvers.settings import Run

FEEBLE = {"solver": "random", "population": 2, "iterations": 0, "prove": True, "explain": False}


def hostile_case(seed, products=True, chain=False):
    """Placeholders, sizes from 1e-6 to 1e9, reliabilities near 1, either goal, and limits that one plan just meets."""
    spec, rng = random_spec(seed, 6, 4, limited=False), random.Random(-seed)
    kinds = [name for name in spec["indicators"] if products or "product" not in name]
    names = rng.sample(kinds, rng.randint(2, 5))
    about = {name: spec["indicators"][name] | {"dimension": rng.choice("abc")} for name in names}
    tables = [spec["services"].drop(columns=set(spec["indicators"]) - set(names))]
    if spec["logistics"] is not None and set(spec["logistics"]) & set(names):
        tables.append(spec["logistics"].filter(["from", "to", *names]))
    for name in names:
        habit, size = (
            rng.choice(["plain", "placeholder", "placeholder", "size", "spread", "offset"]),
            rng.uniform(-6, 9),
        )
        placeholder, negative = 10.0 ** rng.randint(6, 10) - rng.randint(0, 1), rng.random() < 0.2
        if rng.random() < 0.6:
            about[name]["goal"] = "max" if "product" in name else "min"
        for table in (table for table in tables if name in table):
            table[name] = [_value(name, v, habit, size, placeholder, negative, rng) for v in table[name]]
    if len(tables) > 1 and rng.random() < 0.3:
        tables[1].iloc[[rng.random() < 0.15 for _ in tables[1].index], 2] = np.inf
    changes = {"services": tables[0], "logistics": (tables + [None])[1], "indicators": about}
    spec |= changes | {"weights": {}, "limits": {}}
    if chain:
        spec |= {"workflow": list(dict.fromkeys(tables[0]["subtask"])), "reuse": True}
    elif rng.random() < 0.4:
        spec = with_networks(spec, seed)
    case = cmsc.make_case(**spec)
    if seed % 5 == 4 and any("duration" in name for name in names):
        case = _under_way(case, random.Random(seed))
    return _with_limits_and_scales(case, names, rng)


def _under_way(case, rng):
    """Earliest starts on the scale of the durations, perhaps a today, and progress in the first subtask."""
    clock = next(i.name for i in case.indicators if i.aggregate == "duration")
    times = case.services[clock].tolist()
    starts = [rng.choice([0, 0, 2]) * rng.choice(times) for _ in times]
    case = cmsc.revise(case, services=case.services.assign(earliest_start=starts), today=rng.choice([None, *times]))
    first = case.services.head(1)[["subtask", "service"]].assign(finish=rng.choice(times))
    with contextlib.suppress(cmsc.InputError):  # there is no today, or it is in a branch or a loop
        return cmsc.revise(case, progress=first)
    return case


def possible_model(case):
    return restricted(case, build_model(case), Restrictions())


def _with_limits_and_scales(case, names, rng):
    model = possible_model(case)
    totals = evaluate(model, all_compositions(model)).totals
    plan, limits, scales = rng.choice(totals), {}, {}
    for k, name in enumerate(names):
        if rng.random() < 0.6:
            limits[name] = (plan if rng.random() < 0.8 else rng.choice(totals))[k]
            limits[name] = min(limits[name], 1) if "product" in name else limits[name]
        low, high = np.quantile(totals[:, k], [0.1, 0.6])
        if rng.random() < 0.1 and high - low > 1e-6 * max(abs(high), abs(low), 1e-6) and "product" not in name:
            scales[name] = [low, high]
    return cmsc.revise(case, limits=limits, scales=scales)


def _value(name, value, habit, size, placeholder, negative, rng):
    if "product" in name:
        near_one = {"placeholder": 1 - 10 ** rng.uniform(-9, -4), "offset": 1 - value * 1e-6}
        return (near_one | {"spread": 10 ** rng.uniform(-6, 0)}).get(habit, value)
    value -= 6 * (negative and "duration" not in name)
    if habit == "placeholder":
        return placeholder if rng.random() < 0.15 else value
    return {"size": value * 10**size, "spread": value * 10 ** rng.uniform(-6, 8), "offset": value + 10**size}.get(
        habit, value
    )


def judge_proof(seed):
    """Right, unfinished or false, by the scores of all compositions."""
    case = hostile_case(seed)
    model = possible_model(case)
    best = evaluate(model, all_compositions(model)).feasible_score.max()
    try:
        result = cmsc.solve(case, **FEEBLE)
    except cmsc.InfeasibleError as error:
        return "unfinished" if not error.proven else "right" if best == -np.inf else "false"
    if result.bound is not None and result.bound < best - 2e-8 * max(1, abs(best)):
        return "false"
    return "right" if result.proven else "unfinished"


def judge_front(seed):
    """Likewise for ``complete``, by dynamic programming (odd seeds) or integer programs, against all compositions."""
    case = hostile_case(seed, products=seed % 4 == 1, chain=seed % 4 == 1 or seed % 8 == 3)
    model = possible_model(case)
    left = usable(model)
    if left is None:
        return "false" if (evaluate(model, all_compositions(model)).violation == 0).any() else "right"
    if seed % 2 and not dynamic_programming.obstacle(model):
        run = dynamic_programming.true_front(left, Watch())
    else:
        run = (
            None
            if epsilon_constraint.obstacle(left)
            else epsilon_constraint.true_front(left, Run(all_compositions(left)[:1], 1), Watch())
        )
    if run is None or not run.complete:
        return "unfinished"
    found = evaluate(left, run.compositions)
    too_wide = len(model.base) == 1 or run.unresolved or unresolved(left, left.noise)
    return _verdict(model, found.totals[found.violation == 0], too_wide)


def judge_exact(seed):
    """Likewise for what ``solve`` says after enumerating."""
    case = hostile_case(seed)
    try:
        result = cmsc.solve(case, "exact", explain=False)
    except cmsc.InfeasibleError:
        return _verdict(possible_model(case), np.zeros((0, len(possible_model(case).sign))), too_wide=False)
    too_wide = len(case.dimensions) == 1 or not result.complete
    return _verdict(possible_model(case), result.solved.outcome.totals, too_wide)


def _verdict(model, front_totals, too_wide):
    """Each feasible composition must be matched or beaten by a member of the front.

    It is judged on the normalised scale, and again by the totals themselves, in which a placeholder hides nothing.
    With one dimension, or a scale that the solver calls too wide, only the first is promised.
    """
    every = evaluate(model, all_compositions(model))
    true_totals, true_objectives = every.totals[every.violation == 0], every.objectives[every.violation == 0]
    slopes = model.slope[:, None] * np.eye(len(model.base))[model.dimension]  # [indicator, objective]
    lead = (front_totals[:, None] - true_totals) @ slopes
    if not (lead >= -2e-8 * np.abs(true_objectives).clip(1)).all(2).any(0).all():
        return "false"
    if too_wide:
        return "right" if len(model.base) == 1 else "too wide"
    rounding = (1e-12 * (np.abs(front_totals[:, None]) + np.abs(true_totals)) + model.rounding) @ np.abs(slopes)
    return "right" if (lead >= -rounding).all(2).any(0).all() else "false"
