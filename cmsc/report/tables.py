"""The report's tables, in the order of a buyer's questions."""

import numpy as np
import pandas as pd

from cmsc.answers.assess import positions
from cmsc.answers.breakdown import FAILED_WORK
from cmsc.answers.result import Result
from cmsc.answers.schedule import schedule
from cmsc.answers.solved import describe_change, named
from cmsc.base.arrays import Ints
from cmsc.case.case import Case, Indicator, first_rows
from cmsc.case.under_way import is_finished, progress_by_row, with_actual_values
from cmsc.io.moments import date_of, moment
from cmsc.io.units import CURRENCIES, is_kind
from cmsc.io.vocabulary import Vocabulary
from cmsc.model.build import compositions_of, rows_of
from cmsc.model.evaluator import evaluate
from cmsc.trust.risk import Stress, has_spreads, safer, stress
from cmsc.trust.sensitivity import extremes, fallbacks, leave_one_out, weight_ranges

MOST_FALLBACKS = 30  # subtasks; each takes a search
MOST_KEYS = 5  # indicators, so that a table fits across A4
SUPERLATIVES = {"cost": "cheapest", "time": "fastest", "carbon": "greenest"}


def key_indicators(case: Case) -> dict[str, Indicator]:
    """Money, days and carbon, and then what is limited, each under the name of the plan that is best in it."""
    words, found = Vocabulary(SUPERLATIVES), dict[str, Indicator]()
    for word, title in SUPERLATIVES.items():
        alike = [
            i for i in case.indicators if words.word(i.name) == word or (word == "time" and i.aggregate == "duration")
        ]
        if alike and alike[0].goal == "min":
            found[title] = alike[0]
    for i in sorted(case.indicators, key=lambda i: (i.name not in case.limits, not i.dimension, not i.has_legs)):
        if i not in found.values() and len(found) < (MOST_KEYS if i.name in case.limits else len(SUPERLATIVES)):
            found[f"best {i.name}"] = i
    return found


def _heading(indicator: Indicator) -> str:
    """An indicator's label, kept apart from the report's own columns."""
    ours = ("score", "chance", "rank", "loss", "proven", "change", "differs by", "state", "supplier", "subtasks")
    return f"{indicator.label} (indicator)" if indicator.label in ours else indicator.label


def is_uncertain(result: Result) -> bool:
    """Whether real runs can differ from the model's totals, and there are limits for them to miss."""
    return bool(result.case.limits) and (has_spreads(result.case) or len(result.solved.model.steps.p) > 0)


def report_tables(result: Result, risk: Stress, digest: str) -> dict[str, pd.DataFrame]:
    """``risk`` is of the pick, or of a plan that was asked for in its place."""
    case, nominal = result.case, risk.nominal or risk
    if is_finished(case):
        return _account_tables(result, digest)
    backups = fallbacks(result) if len(case.subtasks) <= MOST_FALLBACKS else None
    tables = {
        "pick": _pick(result),
        "changes": result.changes,
        "totals": result.totals,
        "chances": nominal.chances if case.limits else None,
        "alternatives": _alternatives(result, risk),
        "breakdown": _breakdown(result),
        "spend": _spend(result),
        "schedule": _schedule(result),
        "fallbacks": None if backups is None else in_money(case, backups, ["loss", "proven", "change"]),
        "front": result.front.rename_axis("place"),
        "weight ranges": weight_ranges(result),
        "leave one out": leave_one_out(result)[["loss", "change"]],
        "weights": result.weights,
        "deviations": result.deviations,
        "ranks": result.ranks.set_index("subtask"),
        "record": _record(result, nominal.notices, digest),
    }
    return {name: table for name, table in tables.items() if table is not None and len(table)}


def _account_tables(result: Result, digest: str) -> dict[str, pd.DataFrame]:
    """Those that still mean something once the job is finished."""
    tables = {
        "pick": _pick(result),
        "changes": result.changes,
        "totals": result.totals,
        "breakdown": _breakdown(result),
        "spend": _spend(result),
        "schedule": _schedule(result),
        "record": _record(result, (), digest),
    }
    return {name: table for name, table in tables.items() if table is not None and len(table)}


def _schedule(result: Result) -> pd.DataFrame:
    table = schedule(result.case, result.solved.model, result.solved.front[0], result.previous)
    if result.case.start is None:
        return table
    dates = {f"{end} date": [date_of(result.case, time) for time in table[end]] for end in ("start", "end")}
    return table.assign(**dates)


def _pick(result: Result) -> pd.DataFrame:
    """Who does what, with each offer's key figures, and for a job under way how far it is."""
    case, rows = result.case, result.solved.rows[0]
    offers = with_actual_values(case).iloc[rows].set_index("subtask")
    table = pd.concat(
        [result.pick, *(offers[i.name].rename(_heading(i)) for i in key_indicators(case).values())], axis=1
    )
    if case.start is not None:
        table["end date"] = _schedule(result).query("activity == 'work'")["end date"]
    if case.today is None and result.previous is None:
        return table
    states = []
    for task, finish in zip(case.subtasks, progress_by_row(case)["finish"].iloc[rows], strict=True):
        if not np.isnan(finish):
            states.append(f"{'ended' if finish <= case.today else 'under way, ends'} {moment(case, finish)}")
        else:
            states.append("changed" if task in result.changes.index else "")
    return table.assign(state=states).drop(columns=["end date"] if is_finished(case) else [], errors="ignore")


def _spend(result: Result) -> pd.DataFrame | None:
    """What each supplier is paid, with transport and overheads apart; None if no sum is a cost."""
    case = result.case
    sums = [i for i in case.indicators if i.aggregate == "sum"]
    costs = [i for i in sums if Vocabulary(["cost"]).word(i.name) or is_kind(i.unit, CURRENCIES)]
    if not costs:
        return None
    parts = result.breakdown[costs[0].name]
    kinds = parts.index.get_level_values("part")
    own = pd.DataFrame({"subtask": case.subtasks, "spend": parts[kinds == "service"].to_numpy()})
    own["supplier"] = own["subtask"].map(result.best.services)
    by_supplier = (
        own.groupby("supplier").agg({"subtask": "; ".join, "spend": "sum"}).sort_values("spend", ascending=False)
    )
    others = {
        title: parts[kinds == part].sum()
        for part, title in (("leg", "transport"), ("overhead", "overhead"), (FAILED_WORK, FAILED_WORK))
        if part in kinds
    }
    rows = [
        *by_supplier.itertuples(),
        *((title, "", spend) for title, spend in (others | {"total": parts.sum()}).items()),
    ]
    return pd.DataFrame(rows, columns=["supplier", "subtasks", _heading(costs[0])]).set_index("supplier")


def in_money(case: Case, plans: pd.DataFrame, others: list[str]) -> pd.DataFrame:
    """Plans by their key totals and score, and some ``others`` of their columns."""
    totals = [plans["totals"][i.name].rename(_heading(i)) for i in key_indicators(case).values()]
    return pd.concat([*totals, *(plans[name].rename(name) for name in ("score", *others))], axis=1)


def _alternatives(result: Result, risk: Stress) -> pd.DataFrame:
    """The pick beside the best plan in each key indicator, and a safer one where the pick's chance is poor."""
    case, full, keys, nominal = result.case, result.solved.full, key_indicators(result.case), risk.nominal or risk
    plans: dict[str, Ints] = {"the pick": result.solved.rows[0]}
    for title, (x, proven) in zip(keys, extremes(result, [i.name for i in keys.values()]), strict=True):
        plans[title if proven else f"{title} found"] = rows_of(result.solved.model, x)
    simulated = {"the pick": nominal}
    if safe := (risk if risk.nominal else safer(result, nominal)):
        plans["safer"], simulated["safer"] = first_rows(case) + positions(case, safe.composition.services)[0], safe
    rows, found = np.array(list(plans.values())), []
    for title, plan in zip(plans, named(case, rows, evaluate(full, compositions_of(full, rows))), strict=True):
        row = [*(plan.totals[i.name] for i in keys.values()), plan.score]
        if is_uncertain(result):
            runs = simulated.get(title) or stress(result, len(nominal.samples), nominal.seed, services=plan.services)
            row.append(runs.within_limits)
        found.append([*row, describe_change(plan.services.values(), result.best.services)])
    chance = ["chance"] if is_uncertain(result) else []
    columns = [*map(_heading, keys.values()), "score", *chance, "differs by"]
    return pd.DataFrame(found, pd.Index(plans, name="plan"), columns)


def _breakdown(result: Result) -> pd.DataFrame | None:
    parts, pick = result.breakdown, result.pick
    where = pick.get("site", pick["service"])
    labels = []
    for kind, a, b in parts.index:
        if kind == "service":
            labels.append(f"{a}: {pick['service'][a]}")
        elif kind == "leg":
            labels.append(f"{a} to {b} ({where[a]} to {where[b]})")
        else:
            labels.append(f"{a}: {kind}" if a else kind)
    table = pd.DataFrame(np.vstack([parts, parts.sum()]), pd.Index([*labels, "total"], name="part"))
    return table.set_axis([i.label for i in result.case.indicators if i.has_legs], axis=1) if parts.size else None


def _record(result: Result, more_notices: tuple[str, ...], digest: str) -> pd.DataFrame:
    record = {"case": result.case.name, "score": result.best.score, "proven optimal": "yes" if result.proven else "no"}
    record |= {"whole front": "yes" if result.complete else "not known"}
    record |= {"bound": result.bound, "solver": result.solver, "seed": str(result.seed)}
    record |= {"evaluations": result.evaluations, "cmsc version": result.version, "SHA-256 of the inputs": digest}
    record |= {f"fixed for {task}": service for task, service in result.fix.items()}
    record |= {"excluded": ", ".join(result.exclude) or None}
    record |= {f"note {n}": notice for n, notice in enumerate((*result.notices, *more_notices), 1)}
    return pd.DataFrame({"value": pd.Series(record, dtype=object).dropna()}).rename_axis("item")
