"""The study's cases, and their true fronts."""

import hashlib
import json
import os
import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from cmsc.answers.solve import solve
from cmsc.answers.solved import composition_table
from cmsc.base.arrays import Ints
from cmsc.base.digest import source_digest
from cmsc.base.errors import InputError, check_whole, suggest
from cmsc.case.case import Case
from cmsc.examples.families import FAMILIES, TRADE_OFFS, family_case
from cmsc.io.cases import case_as_dict, fingerprint, load_case, revise
from cmsc.io.safe_writing import write_files
from cmsc.model.build import build_model
from cmsc.model.evaluator import evaluate

SIZES = ("5x9", "7x10", "10x8")
#: The bundled cases, each with the indicator that becomes a second objective where it has only one.
BUNDLED = {"robot-arm": None, "procurement": None, "fyffe": "cost", "time-cost": "time"}


def study_cases(*groups: str, count: int = 30, first_seed: int = 1, family: str = TRADE_OFFS) -> dict[str, Case]:
    """The cases of the book's study, by label.

    Args:
        groups: Sizes such as ``"7x10"``, for synthetic cases of 7 subtasks with 10 candidates each; or ``"bundled"``,
            for the robot arm and the three published cases. Left out, ``5x9``, ``7x10`` and ``10x8``.
        count: How many cases of each size.
        first_seed: The generator's seed for the first of them. Choose another to check a verdict on fresh cases.
        family: The kind of synthetic case. In ``trade-offs``, hidden traits link the indicators, and each limit rules
            out about half of all compositions. In ``independent``, each indicator is drawn uniformly and on its own,
            with such limits. ``no-limits`` and ``tight`` have the services of ``trade-offs``: the first with no
            limit, and the second with about one composition in 2,000 feasible, and always at least one.

    >>> [*study_cases("5x9", count=2), *study_cases("5x9", count=1, family="tight")]
    ['5x9 #1', '5x9 #2', 'tight 5x9 #1']
    """
    check_family(family)
    prefix = "" if family == TRADE_OFFS else f"{family} "
    check_whole("count", count, 1)
    check_whole("first_seed", first_seed, 0)
    cases: dict[str, Case] = {}
    for group in groups or SIZES:
        if group == "bundled":
            cases |= {name: _with_objective(load_case(name), second) for name, second in BUNDLED.items()}
        elif size := re.fullmatch(r"0*([1-9]\d*) ?[x×] ?0*([1-9]\d*)", str(group)):
            for seed in range(first_seed, first_seed + count):
                cases[f"{prefix}{group} #{seed}"] = family_case(family, int(size[1]), int(size[2]), seed)
        else:
            raise InputError(f"There is no group of cases {group!r}. Give a size such as '7x10', or 'bundled'.")
    return cases


def check_family(family: str) -> None:
    if family not in FAMILIES:
        raise InputError(f"There is no family of cases {family!r}. {suggest(family, FAMILIES)}")


def _with_objective(case: Case, name: str | None) -> Case:
    if name is None:
        return case
    about = {i.name: {"dimension": i.dimension, "goal": i.goal, "aggregate": i.aggregate} for i in case.indicators}
    about[name]["dimension"] = "second"
    return revise(case, indicators=about, overhead={})


def true_front(case: Case) -> pd.DataFrame:
    """The case's whole Pareto front, shaped like ``Result.front``.

    It is computed by ``exact`` once, and kept in the folder that ``CMSC_CACHE`` names, or else in ``~/.cache/cmsc``.

    Raises:
        InputError: ``exact`` cannot find the whole front.
        InfeasibleError: No composition is feasible.
    """
    model, front = build_model(case), true_compositions(case)
    return composition_table(case, model.first[:-1] + front, evaluate(model, front))


def true_compositions(case: Case) -> Ints:
    path = _kept_at(case)
    with suppress(OSError, ValueError):  # not kept yet, or damaged
        return np.array(json.loads(path.read_bytes()), dtype=np.int64).reshape(-1, len(case.subtasks))
    result = solve(case, "exact", explain=False)
    if result.stopped == "interrupt":
        raise KeyboardInterrupt
    if not result.complete:
        raise InputError(f"{case.name}: the exact solver could not show that its front is whole. {result.notices[-1]}")
    front = result.solved.rows - result.solved.full.first[:-1]
    with suppress(InputError):  # with no place to keep it, it is computed again next time
        write_files(path.parent, {path.name: json.dumps(front.tolist()).encode()})
    return front


def is_kept(case: Case) -> bool:
    return os.path.isfile(_kept_at(case))


def _kept_at(case: Case) -> Path:
    folder = os.environ.get("CMSC_CACHE") or Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache", "cmsc")
    code = source_digest("cmsc.solvers.exact.methods") + source_digest("cmsc.answers.solve")
    key = hashlib.sha256((code + fingerprint(case_as_dict(case))).encode()).hexdigest()
    return Path(os.path.expanduser(folder), "fronts", f"{key[:32]}.json")
