"""Many runs, on all cores or a cluster."""

import hashlib
import json
import pickle
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import product
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import joblib
import numpy as np
import pandas as pd

from cmsc.answers.solve import solve
from cmsc.base.digest import source_digest
from cmsc.base.errors import InfeasibleError, InputError, check_whole, suggest
from cmsc.base.watch import progress_bar, quietly
from cmsc.case.case import Case
from cmsc.experiments.cases import is_kept, true_compositions
from cmsc.experiments.identity import identity
from cmsc.experiments.measures import Yardstick, front_of_all_evaluated, fronts_at_checkpoints, non_dominated
from cmsc.io.cases import case_as_dict, fingerprint
from cmsc.io.safe_writing import write_files
from cmsc.model.build import build_model
from cmsc.model.evaluator import evaluate
from cmsc.quality import hypervolume
from cmsc.solvers import SOLVERS, algorithm_name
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


class Task(NamedTuple):
    """One run. Its ``key`` is a fingerprint of all that decides the outcome, and the name of its file in a store."""

    key: str
    case: Case
    arguments: dict[str, Any]
    points: int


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
          and so on, and at the end. Until its end, a function's front is that of all it has evaluated.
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
    grid = _plan(cases, _variants(solvers, options or {}), seeds, points)
    done = _run_all({task.key: task for task in grid.values()}, workers, cluster, store)
    finished = {labels: done[task.key] for labels, task in grid.items() if "error" not in done[task.key]}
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
    cases: Mapping[str, Case], variants: dict[str, dict[str, Any]], seeds: Iterable[int], points: int
) -> dict[tuple[str, str, int], Task]:
    code = _code_digests()
    case_prints = {label: fingerprint(case_as_dict(case)) for label, case in cases.items()}
    solver_prints = {label: identity(arguments) for label, arguments in variants.items()}
    grid = {}
    for case, solver, seed in product(cases, variants, map(int, seeds)):
        digest = hashlib.sha256(json.dumps([code, case_prints[case], solver_prints[solver], seed, points]).encode())
        grid[case, solver, seed] = Task(
            f"{digest.hexdigest()[:32]}.json", cases[case], variants[solver] | {"seed": seed}, points
        )
    return grid


def _run_all(tasks: dict[str, Task], workers: int, cluster: str | None, store: Any) -> dict[str, dict[str, Any]]:
    done = {key: run for key in tasks if store is not None and (run := _stored(Path(store, key)))}
    waiting = [task for key, task in tasks.items() if key not in done]
    with progress_bar("runs", len(waiting)) as bar:
        for key, run in _here(waiting, workers) if cluster is None else _on_cluster(waiting, cluster):
            done[key] = run
            if store is not None and "error" not in run:
                write_files(Path(store), {key: json.dumps(run).encode()})
            bar.update()
    return done


def _stored(path: Path) -> dict[str, Any] | None:
    try:
        return json.loads(path.read_bytes())
    except (OSError, ValueError):  # not run yet, or damaged: run it
        return None


def _here(tasks: list[Task], workers: int) -> Iterator[Any]:
    pool = joblib.Parallel(workers, return_as="generator_unordered", batch_size=1)
    return pool(joblib.delayed(_one_run)(task) for task in tasks)


def _on_cluster(tasks: list[Task], address: str) -> Iterator[Any]:
    """Hand all tasks to the scheduler, so that late workers get some. joblib would keep a lone worker's at home."""
    try:
        import cloudpickle
        from distributed import Client, as_completed
    except ImportError:
        raise InputError('A cluster needs Dask. In the checkout, run: pip install ".[cluster]"') from None
    try:
        client = Client(address)
    except (OSError, ValueError):
        raise InputError(f"No Dask scheduler answers at {address}. Check the address, or start one.") from None
    with client:
        if tasks and not client.nthreads():
            print(f"Waiting for a worker to join {address}; Ctrl-C gives up.", file=sys.stderr, flush=True)
        run = _run_if_same_code()
        futures = [client.submit(run, cloudpickle.dumps((_one_run, task)), pure=False) for task in tasks]
        for future in as_completed(futures):
            if future.result() is None:
                cure = "Install the same commit on every worker, and restart them."
                raise InputError(f"A worker at {address} has no cmsc, or another version than this one. {cure}")
            yield future.result()


def _run_if_same_code() -> Callable[[bytes], Any]:
    """What a worker runs. An inner function travels whole, so it works whatever version of cmsc the worker has."""
    expected = _code_digests()

    def run(pickled_call: bytes) -> Any:
        try:
            from cmsc.base.digest import source_digest

            if any(source_digest(module) != digest for module, digest in expected.items()):
                return None
        except ImportError:
            return None
        function, task = pickle.loads(pickled_call)
        return function(task)

    return run


def _code_digests() -> dict[str, str]:
    return {module: source_digest(module) for module in (__name__, *(module for module, _ in SOLVERS.values()))}


def _one_run(task: Task) -> tuple[str, dict[str, Any]]:
    try:
        with quietly():
            result = solve(task.case, **task.arguments, explain=False)
    except InfeasibleError:
        nothing = {"score": 0.0, "hypervolume": 0.0, "front_size": 0, "evaluations": np.nan, "seconds": np.nan}
        return task.key, nothing | {"front": [], "counts": {}, "history": {}, "evaluated": [], "checkpoints": {}}
    except Exception:
        if not any(map(callable, task.arguments.values())):  # a wrong option, which is wrong in every run
            raise
        return task.key, {"error": traceback.format_exc()}
    if result.stopped == "interrupt":  # half a run must not pass for a finished one
        raise KeyboardInterrupt
    front = result.solved.outcome.objectives
    evaluated = front_of_all_evaluated(result.trace, front)
    return task.key, {
        "score": result.best.score,
        "hypervolume": hypervolume(front),
        "front_size": len(front),
        "evaluations": result.evaluations,
        "seconds": result.seconds,
        "front": front.tolist(),
        "counts": dict(result.counts),
        "history": result.history.reset_index().to_dict("list"),
        "evaluated": None if evaluated is None else evaluated.tolist(),
        "checkpoints": fronts_at_checkpoints(result.trace, task.points),
    }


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
                rows.append(row | yardstick.measure(run, longest) | {"reference": kind})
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
