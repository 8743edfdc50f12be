"""A result as the JSON that is saved: what ``--json`` prints, with the case and the settings."""

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from cmsc.answers.assess import positions
from cmsc.answers.result import FORMAT, Result
from cmsc.answers.solved import Solved
from cmsc.base.errors import InputError
from cmsc.case.case import Case, first_rows
from cmsc.io.cases import case_as_dict, fingerprint, make_case
from cmsc.io.checking.case_folder import TABLES
from cmsc.model.build import build_model
from cmsc.model.evaluator import Evaluation
from cmsc.model.restrictions import Restrictions, restricted
from cmsc.model.weights import Weights
from cmsc.solvers.settings import Settings


def to_record(result: Result) -> dict[str, Any]:
    case = case_as_dict(result.case)
    settings = {name: np.asarray(value).item() for name, value in asdict(result.settings).items()}
    extras = {"inputs_sha256": fingerprint(case), "settings": settings, "notices": list(result.notices)}
    return extras | result.to_dict() | {"case": case}


def from_record(record: dict[str, Any]) -> Result:
    if record["format"] != FORMAT:
        raise InputError(f"it has format {record['format']!r}, and this cmsc reads format {FORMAT}. Upgrade cmsc.")
    if fingerprint(record["case"]) != record["inputs_sha256"]:
        raise InputError("its case was changed after it was solved. Solve the changed case instead.")
    case = make_case(**{k: pd.DataFrame(v) if k in TABLES else v for k, v in record["case"].items()})
    ranges = {name: tuple(span) for name, span in record["weight_ranges"].items()}
    weights = {name: float(record["weights"][name]) for members in case.groups.values() for name in members}
    solved = _solved(case, Weights(weights, ranges, record["deviations"], ()), record)
    return Result(
        case=case,
        **{key: record[key] for key in ("solver", "proven", "seconds", "evaluations", "counts", "stopped", "version")},
        **vars(solved.restrictions),
        complete=record.get("complete", record["solver"] == "exact" and record["proven"]),
        bound=record.get("bound"),
        notices=tuple(record["notices"]),
        solved=solved,
        settings=Settings(**record["settings"]),
    )


def _solved(case: Case, weights: Weights, record: dict[str, Any]) -> Solved:
    """The ranks and the front's figures are those that were saved, even where this version would differ."""
    restrictions = Restrictions(
        record["fix"], tuple(record["exclude"]), record.get("previous"), record.get("max_changes")
    )
    front, offers = record["front"], case.services[["subtask", "service"]].to_numpy()
    full = build_model(case, weights, restrictions.previous)
    full = full._replace(rank=np.array([record["ranks"][task][name] for task, name in offers]))
    totals, objectives = (
        np.array([[entry[part][name] for name in names] for entry in front], dtype=float)
        for part, names in (("totals", case.indicator_names), ("objectives", case.dimensions))
    )
    outcome = Evaluation(totals, objectives, np.zeros(len(front)), np.array([e["score"] for e in front], dtype=float))
    rows = first_rows(case) + positions(case, pd.DataFrame(entry["services"] for entry in front))
    return Solved(weights, full, restrictions, restricted(case, full, restrictions), rows, outcome)
