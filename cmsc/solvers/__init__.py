"""The solvers. Each is a function ``(model, settings, watch) -> Run``.

moaha.py and unsga3.py drive the paper's; the folders hold ours. May import model and all that comes before it.
"""

from collections.abc import Callable
from functools import partial
from importlib import import_module

from cmsc.base.errors import InputError, suggest
from cmsc.base.watch import Watch
from cmsc.method.model import Model
from cmsc.model.build import count_compositions
from cmsc.solvers.own_algorithm import run_algorithm
from cmsc.solvers.problem import Algorithm
from cmsc.solvers.settings import QUICK_TO_ENUMERATE, Run, Settings

Solver = Callable[[Model, Settings, Watch], Run]

#: Each solver's module and function. A module loads on first use, since pymoo is slow to import.
SOLVERS = {
    "exact": ("cmsc.solvers.exact.methods", "exact"),
    "local-search": ("cmsc.solvers.local_search.iterated_local_search", "local_search"),
    "se-moaha": ("cmsc.solvers.moaha", "se_moaha"),
    "moaha": ("cmsc.solvers.moaha", "moaha"),
    "u-nsga-iii": ("cmsc.solvers.unsga3", "u_nsga_iii"),
    "random": ("cmsc.solvers.random_search", "random_search"),
}
#: The settings that each solver reads, apart from the seed and the budgets, which all of them take.
POPULATION = ("population", "iterations", "archive")
BIRDS = (*POPULATION, "ranked_start", "ranked_tie_break", "acceptance")
READS = {
    "exact": (),
    "local-search": ("archive",),
    "se-moaha": BIRDS,
    "moaha": BIRDS,
    "u-nsga-iii": (*POPULATION, "operators"),
    "random": POPULATION,
}
NAMES = ("auto", *SOLVERS)


def choose_solver(solver: str | Algorithm, model: Model, settings: Settings) -> tuple[str, Solver]:
    """The name and the function of what will run. ``auto`` enumerates where that is quick and within the budget."""
    if callable(solver):
        return algorithm_name(solver), partial(run_algorithm, solver)
    if solver not in NAMES:
        raise InputError(f"Unknown solver {solver!r}. {suggest(solver, NAMES)}")
    if solver == "auto":
        most = min(QUICK_TO_ENUMERATE, settings.evaluations or QUICK_TO_ENUMERATE)
        if settings.time_limit is not None:
            most = min(most, int(settings.time_limit * QUICK_TO_ENUMERATE / 10))
        solver = "exact" if count_compositions(model) <= most else "local-search"
    return solver, find_solver(solver)


def algorithm_name(algorithm: Algorithm) -> str:
    """A function's own name, kept apart from those of our solvers."""
    function = algorithm.func if isinstance(algorithm, partial) else algorithm
    name = getattr(function, "__name__", type(function).__name__)
    return f"own {name}" if name in NAMES else name


def find_solver(name: str) -> Solver:
    module, function = SOLVERS[name]
    return getattr(import_module(module), function)


def ignored_options(solver: str, settings: Settings) -> list[str]:
    """A notice of the settings that differ from their defaults, though the solver that ran does not read them."""
    unread = [name for name in (*BIRDS, "operators") if name not in READS.get(solver, POPULATION)]
    ignored = [name for name in unread if getattr(settings, name) != getattr(Settings, name)]
    if not ignored:
        return []
    takers = [name for name, reads in READS.items() if set(ignored) <= set(reads)]
    cure = f" Choose one that does: {', '.join(takers)}." if takers else ""
    return [f"The solver {solver} ran, and it does not use {' or '.join(ignored)}.{cure}"]
