"""Doing the runs of a grid, on this machine's cores or on a cluster, and keeping them in a store."""

import json
import pickle
import sys
import traceback
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import joblib
import numpy as np

from cmsc.answers.solve import solve
from cmsc.base.digest import source_digest
from cmsc.base.errors import InfeasibleError, InputError
from cmsc.base.watch import progress_bar, quietly
from cmsc.case.case import Case
from cmsc.experiments.measures import front_of_all_evaluated, fronts_at_checkpoints
from cmsc.io.safe_writing import write_files
from cmsc.quality import hypervolume
from cmsc.solvers import SOLVERS, algorithm_name


class Task(NamedTuple):
    """One run. Its ``key`` is a fingerprint of all that decides the outcome, and the name of its file in a store."""

    key: str
    case: Case
    arguments: dict[str, Any]
    points: int


def run_all(tasks: dict[str, Task], workers: int, cluster: str | None, store: Any) -> dict[str, dict[str, Any]]:
    done = {key: run for key in tasks if store is not None and (run := _stored(Path(store, key)))}
    waiting = [task for key, task in tasks.items() if key not in done]
    if cluster is not None or joblib.effective_n_jobs(workers) > 1:
        _check_portable(waiting)
    with progress_bar("runs", len(waiting)) as bar:
        for key, run in _here(waiting, workers) if cluster is None else _on_cluster(waiting, cluster):
            done[key] = run
            if store is not None and "error" not in run:
                write_files(Path(store), {key: json.dumps(run).encode()})
            bar.update()
    return done


def _check_portable(tasks: list[Task]) -> None:
    """A worker gets a copy of the user's function, and of all that it uses."""
    functions = {id(value): value for task in tasks for value in task.arguments.values() if callable(value)}
    for function in functions.values():
        try:
            pickle.dumps(joblib.wrap_non_picklable_objects(partial(function)))
        except Exception as error:  # an object's own pickling may raise anything
            raise InputError(
                f"{algorithm_name(function)} cannot be sent to a worker ({error}). "
                "Create that object inside the function, or run with workers=1 and no cluster."
            ) from None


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
    expected = code_digests()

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


def code_digests() -> dict[str, str]:
    return {
        module: source_digest(module)
        for module in ("cmsc.experiments.runs", *(module for module, _ in SOLVERS.values()))
    }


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
