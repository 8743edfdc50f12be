"""A ``Problem`` as pymoo wants it, and operators that suit it. ``Problem`` hands out both."""

from typing import Any

import numpy as np
from numpy.random import Generator
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.operators.sampling.rnd import IntegerRandomSampling

from cmsc.base.arrays import Floats, Ints

#: How far a variable may pass its first and last candidate, so that each candidate is the nearest for as many numbers.
MARGIN = 0.4999


class PymooProblem(Problem):
    def __init__(self, problem: Any, penalty: float | None, margin: float = MARGIN) -> None:
        last = problem.sizes - 1
        constraints = 1 if penalty is None else 0
        super().__init__(
            n_var=len(last),
            n_obj=len(problem.weights),
            n_ieq_constr=constraints,
            xl=np.zeros_like(last) - margin,
            xu=last + margin,
            vtype=int,
        )
        self.counted = problem
        self.penalty = penalty

    def _evaluate(self, x: Floats, out: dict[str, Floats], *_: Any, **__: Any) -> None:
        objectives, violation, _score = self.counted.evaluate(np.rint(np.asarray(x, dtype=float)))
        if self.penalty is None:
            out["F"], out["G"] = -objectives, violation
        else:
            out["F"] = -objectives + np.where(violation > 0, self.penalty * (1 + violation), 0.0)[:, None]


class _SwapCandidate(Mutation):
    def _do(self, problem: Problem, x: Ints, *_: Any, random_state: Generator, **__: Any) -> Ints:
        sizes = problem.xu.astype(int) + 1
        other = (x + random_state.integers(1, np.maximum(sizes, 2), size=x.shape)) % sizes
        return np.where(random_state.random(x.shape) < min(0.5, 1 / problem.n_var), other, x)


def categorical_operators() -> dict[str, Any]:
    return {"sampling": IntegerRandomSampling(), "crossover": UniformCrossover(), "mutation": _SwapCandidate()}
