"""U-NSGA-III (Seada and Deb, 2016), by pymoo.

The paper does not say which operators it used, so there are three choices. ``sbx-unique`` is pymoo's default: simulated
binary crossover and polynomial mutation, which we round, and no child that duplicates a member of the population.
``sbx`` keeps duplicates. ``categorical`` has operators that suit a choice among candidates.
"""

import math
import warnings
from typing import Any

import numpy as np
from numpy.random import Generator
from pymoo.algorithms.moo.unsga3 import UNSGA3
from pymoo.core.termination import NoTermination
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.sampling.rnd import IntegerRandomSampling
from pymoo.operators.selection.tournament import TournamentSelection
from pymoo.util.ref_dirs import get_reference_directions

from cmsc.base.arrays import Floats, Ints
from cmsc.base.errors import InputError
from cmsc.base.watch import Watch
from cmsc.method.model import Model
from cmsc.solvers.pareto import front_of, thinned
from cmsc.solvers.problem import problem_of
from cmsc.solvers.pymoo_adapter import PymooProblem, categorical_operators
from cmsc.solvers.settings import NO_END, Run, Settings, Snapshot, remember, snapshot


def _tournament(population: Any, pairs: Ints, *_: Any, random_state: Generator, **__: Any) -> Ints:
    """U-NSGA-III's choice of parents. pymoo 0.6.2's own ignores the seed when infeasible parents tie.

    Less violation wins. Feasible parents in one niche go by front, then by distance; a coin settles the rest.
    """

    def winner(a: int, b: int) -> int:
        one, other = population[a], population[b]
        keys: list[Any] = [one.CV[0], other.CV[0]]
        if max(keys) <= 0 and one.get("niche") == other.get("niche"):
            keys = [(parent.get("rank"), parent.get("dist_to_niche")) for parent in (one, other)]
        first = random_state.random() < 0.5 if keys[0] == keys[1] else keys[0] < keys[1]
        return a if first else b

    return np.array([[winner(a, b)] for a, b in pairs])


def _directions(objectives: int, population: int) -> Floats:
    """The finest even grid of reference directions that the population can fill."""
    if population < objectives:
        raise InputError(f"population is {population}. For u-nsga-iii give at least the {objectives} dimensions.")
    parts = 1
    while objectives > 1 and math.comb(parts + objectives, objectives - 1) <= population:
        parts += 1
    return get_reference_directions("das-dennis", objectives, n_partitions=parts)


def _operators(kind: str) -> dict[str, Any]:
    """The distribution indices and the odds are pymoo's defaults for NSGA-III."""
    if kind == "categorical":
        return categorical_operators()
    rounded = {"vtype": float, "repair": RoundingRepair()}
    return {
        "sampling": IntegerRandomSampling(),
        "crossover": SBX(eta=30, prob=1.0, **rounded),
        "mutation": PM(eta=20, **rounded),
        "eliminate_duplicates": kind == "sbx-unique",
    }


def u_nsga_iii(model: Model, settings: Settings, watch: Watch) -> Run:
    """Return the final population's front, cut to ``settings.archive`` by crowding if that is set."""
    budget = settings.budget()
    problem = PymooProblem(problem_of(model), penalty=None, margin=0.0)  # its operators round for themselves
    algorithm = UNSGA3(
        _directions(len(model.base), settings.population),
        pop_size=settings.population,
        selection=TournamentSelection(func_comp=_tournament),
        **_operators(settings.operators),
    )
    algorithm.setup(problem, termination=NoTermination(), seed=int(settings.seed))
    trace: list[Snapshot] = []
    spent = 0
    with warnings.catch_warnings():  # pymoo changes the warning filters
        for iteration in range(NO_END):
            children = algorithm.ask()
            if children is None or not len(children):  # a tiny space has nothing new to offer
                break
            children = algorithm.evaluator.eval(problem, children[: budget.evaluations - spent])
            algorithm.tell(infills=children)
            spent += len(children)
            population = np.array([member.X for member in algorithm.pop], dtype=np.int64)
            front = thinned(model, front_of(model, population), settings.archive)
            objectives, violation = children.get("F", "G")
            feasible_children = -objectives[violation[:, 0] == 0]
            remember(trace, snapshot(model, iteration, spent, population, front)._replace(others=feasible_children))
            if not budget.allows_more(iteration, spent, watch):
                break
    return Run(front, spent, trace=tuple(trace))
