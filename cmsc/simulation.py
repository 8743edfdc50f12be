"""Real runs of a plan: branches are drawn, and values vary by their spreads.

Each pass through a branch is drawn afresh. A value is multiplied by a lognormal factor with mean 1 and the
spread as its standard deviation, drawn once in a run for each subtask and leg. For a product, which cannot
exceed 1, the factor applies to the shortfall from 1. All draws are independent.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from cmsc.arrays import Flags, Floats, Ints
from cmsc.case import Case
from cmsc.evaluator import Model, Work, copy, evaluate_from, excess, leg_row, workspace
from cmsc.model import with_given_values
from cmsc.plan import branch_arms, contexts, flatten
from cmsc.runtime import kernel
from cmsc.workflow import Branch, Sequence

FIRST_BATCH = 100


class Luck(NamedTuple):
    """The random part of some runs, which all plans can share. The first axis is the run."""

    p: Floats  # the share of its branch's passes that took each arm
    chance: Floats  # for each subtask, the product of those shares around it
    link_chance: Floats
    noise: Floats  # standard normal, [run, subtask, indicator]
    leg_noise: Floats


class Simulator:
    """Simulates compositions of a case's model. Equal seeds give all of them the same luck."""

    def __init__(self, case: Case, model: Model) -> None:
        self.model = model
        self.arms = branch_arms(case.workflow)
        self.around = dict(contexts(case.workflow))
        ends, number = [self.around[name] for name in case.subtasks], {arm: k for k, arm in enumerate(self.arms)}
        links = [ends[a].linked(ends[b]) for a, b in zip(model.plan.source, model.plan.target, strict=True)]
        self.arms_of = [sorted(number[arm] for arm in context.arms) for context in (*ends, *links)]
        general = {f"{name}_spread": case.spreads.get(name, 0.0) for name in case.indicator_names}
        own = case.services.drop(columns=case.indicator_names).reindex(columns=list(general))
        self.spread = own.fillna(general).to_numpy()[model.row]
        self.leg_spread = np.array(list(general.values()))[model.carried]
        self.kinds = np.array([indicator.aggregate for indicator in case.indicators])
        # In one run nothing is left to average: a product is a chain, and shares are folded into the values.
        chain = flatten(Sequence(tuple(case.subtasks)))
        self.single_run = model._replace(
            plan=model.plan._replace(product=chain.product, first_product=chain.first_product),
            share=np.ones_like(model.share),
            leg_share=np.ones_like(model.leg_share),
        )
        self.luck = lru_cache(maxsize=8)(self._draw)

    def batches(self, x: Ints, runs: int, seed: tuple[int, ...]) -> Iterator[tuple[Floats, Flags]]:
        """The totals of some runs at a time, and which limits each run meets."""
        most = max(FIRST_BATCH, 1_000_000 // (self.model.share.size + self.model.leg_share.size))
        done = 0
        while done < runs:
            count = min(max(FIRST_BATCH, 4 * done), most, runs - done)
            yield self._simulate(x, self.luck((*seed, done), count))
            done += count

    def _draw(self, seed: tuple[int, ...], runs: int) -> Luck:
        rng = np.random.default_rng(seed)
        p = self._draw_arms(runs, rng)
        chances, n = np.column_stack([p[:, arms].prod(1) for arms in self.arms_of]), len(self.model.share)
        noise, leg_noise = (rng.standard_normal((runs, *a.shape)) for a in (self.model.share, self.model.leg_share))
        return Luck(p, chances[:, :n], chances[:, n:], noise, leg_noise)

    def _draw_arms(self, runs: int, rng: Generator) -> Floats:
        shares: dict[tuple[Branch, int], Floats] = {}
        for block, context in self.around.items():  # outer branches come first
            if isinstance(block, Branch):
                passes = np.rint(np.prod([np.full(runs, context.repeats), *(shares[a] for a in context.arms)], 0))
                taken = rng.multinomial(passes.astype(np.int64), np.divide(block.p, sum(block.p)))
                shares |= {(block, k): taken[:, k] / passes.clip(1) for k in range(len(block.p))}
        return np.array([shares[arm] for arm in self.arms]).reshape(len(self.arms), runs).T.copy()

    def _simulate(self, x: Ints, luck: Luck) -> tuple[Floats, Flags]:
        model, plan, kinds = self.model, self.model.plan, self.kinds
        rows = model.first[:-1] + x
        factor, done = _lognormal(self.spread[rows], luck.noise), np.rint(luck.chance * plan.repeats)[..., None]
        values, product = model.values[rows] * factor, kinds == "product"
        values[..., kinds == "sum"] *= done
        values[..., kinds == "mean"] *= (luck.chance / luck.chance.sum(1, keepdims=True))[..., None]
        values[..., product] = (1 - (1 - model.values[rows][:, product]) * factor[..., product]).clip(0) ** done
        legs = model.legs[leg_row(model, np.arange(len(plan.source)), rows[plan.source], rows[plan.target])]
        legs = legs * _lognormal(self.leg_spread, luck.leg_noise)
        legs[..., len(model.durations) :] *= (luck.link_chance * plan.link_repeats)[..., None]
        runs = with_given_values(self.single_run, values, legs)
        runs = runs._replace(plan=runs.plan._replace(p=plan.p.copy()))
        totals, met = np.zeros((len(values), len(kinds))), np.zeros((len(values), len(model.limited)), dtype=bool)
        _evaluate_runs(runs, luck.p, workspace(runs), totals, met)
        return totals, met


def _lognormal(spread: Floats, noise: Floats) -> Floats:
    variance = np.log1p(spread**2)
    return np.exp(np.sqrt(variance) * noise - variance / 2)


@kernel
def _evaluate_runs(model: Model, p: Floats, work: Work, totals: Floats, met: Flags) -> None:
    """Evaluate each run with its own branches. A limit is met as in the model, so ties count."""
    x = np.zeros(len(model.share), dtype=np.int64)
    for run in range(len(totals)):
        x[:] = run
        copy(p[run], model.plan.p)
        evaluate_from(model, x, work, 0)
        copy(work.totals, totals[run])
        for n in range(len(model.limited)):
            met[run, n] = excess(model, n, work.totals[model.limited[n]]) == 0
