"""A grid of cases, solvers and seeds, with each run measured against a reference front."""

import hashlib
import json
import secrets
import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import product
from numbers import Integral
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from cmsc.base.errors import InfeasibleError, InputError, check_whole, suggest
from cmsc.base.watch import progress_bar, quietly
from cmsc.case.case import Case
from cmsc.experiments.cases import is_kept, true_compositions
from cmsc.experiments.identity import identity
from cmsc.experiments.measures import Yardstick, non_dominated
from cmsc.experiments.workers import Task, code_digests, run_all
from cmsc.io.cases import case_as_dict, fingerprint
from cmsc.model.build import build_model
from cmsc.model.evaluator import evaluate
from cmsc.solvers import algorithm_name
from cmsc.solvers.problem import Algorithm

REFERENCES = ("auto", "true front", "best known")
WORTH_THE_WAIT = 2 * 10**9  # compositions: up to here, a true front takes well under a minute
PLAIN_COLUMNS = ("score", "hypervolume", "front_size", "evaluations", "seconds")


class RunError(RuntimeError):
    """An algorithm of one's own raised an exception in some runs of ``run_grid``."""

    def __init__(self, message: str, runs: pd.DataFrame) -> None:
        super().__init__(message)
        #: The runs that did finish, as ``run_grid`` would have returned them.
        self.runs = runs

    def __reduce__(self) -> tuple[Any, ...]:
        return RunError, (str(self), self.runs)


def run_grid(
    cases: Mapping[str, Case],
    solvers: Sequence[str | Algorithm] | Mapping[str, Mapping[str, Any] | str | Algorithm],
    seeds: Iterable[int],
    *,
    options: Mapping[str, Any] | None = None,
    workers: int = -1,
    cluster: str | None = None,
    store: str | PathLike[str] | None = None,
    reference: str = "auto",
    points: int = 50,
) -> pd.DataFrame:
    """Solve every case with every solver and seed, and measure each run. Only the times depend on where it is done.

    Args:
        cases: Cases by label, as ``study_cases`` gives them.
        solvers: Solvers' names or functions; or labels that each map to a name, a function, or arguments of ``solve``.
        seeds: The seeds.
        options: Arguments of ``solve`` for every run, such as ``evaluations``.
        workers: The number of processes; -1 is one for each core.
        cluster: The address of a Dask scheduler whose workers have this version of cmsc (needs the extra ``cluster``).
            If it has no worker yet, the call says so and waits for one.
        store: A folder that keeps each finished run, so that an interrupted grid resumes. A run is reused only for
            the same case, arguments, seed and cmsc source code. A function is the same if its code is, and the
            variables and functions that it uses are. Files that it reads, or imports as it runs, are not watched.
        reference: What the runs are measured against. ``"true front"`` is that of ``true_front``. ``"best known"`` is
            the front of all the runs on the case together. ``"auto"`` is the true front if that is kept already or
            the case has up to 2 billion compositions, and otherwise the best known. A true front is that of the whole
            case, so choose ``"best known"`` if the runs have ``fix`` or ``exclude``.
        points: Each front is pruned to so many by crowding before it is measured, so that size alone wins nothing.

    Returns:
        A row for each run. A run that finds nothing feasible has an empty front, 0 for its score and hypervolumes,
        an infinite IGD+, and NaN for its ``evaluations`` and ``seconds``.

        - ``case``, ``solver``, ``seed``, ``score``, ``front_size``, ``evaluations`` and ``seconds``.
        - ``hypervolume_share``: of the reference's hypervolume, with each objective rescaled so that the reference
          runs from 0 to 1, and measured from -0.1. ``igd_plus`` is on the same scale.
        - ``ceiling``: the share that the reference itself has, once it is pruned in the same way. A run can pass it
          a little, since crowding does not choose the points with the most hypervolume.
        - ``unpruned_share`` and ``unpruned_igd_plus``: the same for everything that the run evaluated. For ``exact``
          and ``local-search`` that is their front. They are NaN after more than 2048 iterations.
        - ``optimum``: whether the run returned the reference's best score; ``optimum_seen``, whether it evaluated it.
        - ``checkpoints``: a list of ``evaluations``, ``hypervolume_share`` and ``igd_plus``, at 100, 200, 500, 1000
          and so on, and at the end. Until its end, a function's front is that of all it has evaluated. The measures
          are NaN where a solver kept no record near that count.
        - ``basis``: "returned" if the run is judged by the compositions that it returned; "evaluated" if a function
          returned none, perhaps as the budget ended it, and is judged by all that it evaluated. That is an advantage.
        - ``budget``: the run's ``evaluations`` argument, or NaN if it had none.
        - ``reference``: "true front" or "best known".
        - ``hypervolume``: of the whole front, from the origin, which makes algorithms look more alike than they are.
        - The objects ``front`` (objectives), ``counts`` and ``history``.

    Raises:
        RunError: A function raised an exception. The other runs are finished first, and the error holds them.
    """
    if reference not in REFERENCES:
        raise InputError(f"reference is {reference!r}. {suggest(reference, REFERENCES)}")
    check_whole("points", points, 1)
    if isinstance(seeds, Integral):
        raise InputError(f"seeds is {seeds}. Give a list of seeds, such as range({seeds}).")
    grid = _plan(cases, _variants(solvers, options or {}), seeds, points, store is not None)
    done = run_all({task.key: task for task in grid.values()}, workers, cluster, store)
    finished = {
        labels: done[task.key] | {"budget": task.arguments.get("evaluations") or np.nan}
        for labels, task in grid.items()
        if "error" not in done[task.key]
    }
    table = _measured(cases, finished, reference, points)
    failed = [(labels, done[task.key]["error"]) for labels, task in grid.items() if labels not in finished]
    if failed:
        (case, solver, seed), error = failed[0]
        raise RunError(
            f"{solver!r} failed on the case {case!r} with seed {seed}. {len(failed)} of {len(grid)} runs failed; "
            f"the others are in this error's attribute `runs`.\n\n{error}",
            table,
        )
    return table


def _variants(solvers: Any, options: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Each label with its arguments of ``solve``."""
    if not isinstance(solvers, Mapping):
        named = {algorithm_name(solver) if callable(solver) else solver: solver for solver in solvers}
        if len(named) < len(set(solvers)):
            raise InputError("Two of the functions have one name. Give the solvers as {label: function}.")
        solvers = named
    return {
        label: {**options, **(solver if isinstance(solver, Mapping) else {"solver": solver})}
        for label, solver in solvers.items()
    }


def _plan(
    cases: Mapping[str, Case], variants: dict[str, dict[str, Any]], seeds: Iterable[int], points: int, stores: bool
) -> dict[tuple[str, str, int], Task]:
    code = code_digests()
    case_prints = {label: fingerprint(case_as_dict(case)) for label, case in cases.items()}
    solver_prints = {label: _solver_print(label, arguments, stores) for label, arguments in variants.items()}
    grid = {}
    for case, solver, seed in product(cases, variants, map(int, seeds)):
        digest = hashlib.sha256(json.dumps([code, case_prints[case], solver_prints[solver], seed, points]).encode())
        grid[case, solver, seed] = Task(
            f"{digest.hexdigest()[:32]}.json", cases[case], variants[solver] | {"seed": seed}, points
        )
    return grid


def _solver_print(label: str, arguments: dict[str, Any], stores: bool) -> str:
    try:
        return identity(arguments)
    except Exception as error:  # no stored run may then pass for this one
        if stores:
            why = f"something that it uses cannot be fingerprinted ({str(error)[:200]})"
            cure = "Create that object inside the function."
            warnings.warn(f"The runs of {label!r} will not resume from the store, as {why}. {cure}", stacklevel=4)
        return secrets.token_hex()


def _basis(run: dict[str, Any]) -> str | None:
    if not run["front"]:
        return None
    return "evaluated" if run["counts"].get("returned") == 0 else "returned"


def _measured(
    cases: Mapping[str, Case], runs: dict[tuple[str, str, int], dict[str, Any]], reference: str, points: int
) -> pd.DataFrame:
    longest = int(max((run["evaluations"] for run in runs.values() if run["front"]), default=0))
    rows = []
    with progress_bar("true fronts", len(cases)) as bar:
        for label, case in cases.items():
            own = {labels: run for labels, run in runs.items() if labels[0] == label}
            if not own:
                continue
            kind, yardstick = _yardstick(case, own.values(), reference, points)
            for labels, run in own.items():
                row = dict(zip(("case", "solver", "seed"), labels, strict=True))
                row |= {column: run[column] for column in PLAIN_COLUMNS}
                row |= {
                    "front": np.array(run["front"]),
                    "counts": run["counts"],
                    "history": pd.DataFrame(run["history"]),
                }
                conditions = {"reference": kind, "basis": _basis(run), "budget": run["budget"]}
                rows.append(row | yardstick.measure(run, longest) | conditions)
            bar.update()
    return pd.DataFrame(rows)


def _yardstick(case: Case, runs: Iterable[dict[str, Any]], reference: str, points: int) -> tuple[str, Yardstick]:
    model, front = build_model(case), None
    if reference == "true front" or (reference == "auto" and (case.compositions <= WORTH_THE_WAIT or is_kept(case))):
        excused = (InfeasibleError,) if reference == "true front" else (InfeasibleError, InputError)
        with suppress(*excused), quietly():
            front = evaluate(model, true_compositions(case)).objectives
    if front is not None:
        return "true front", Yardstick(front, model.importance, points)
    found = [point for run in runs for point in run["evaluated"] or run["front"]]
    best_known = non_dominated(np.reshape(found, (-1, len(model.base))))
    return "best known", Yardstick(best_known, model.importance, points)
