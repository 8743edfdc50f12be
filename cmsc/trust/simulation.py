"""Real runs of a plan: branches are drawn, and values vary by their spreads.

Each pass through a branch is drawn afresh. A value is multiplied by a lognormal factor with mean 1 and the
spread as its standard deviation, drawn once in a run for each subtask and leg. For a product, which cannot
exceed 1, the factor applies to the shortfall from 1. All draws are independent.

In a job under way, finished work does not vary, and of work in progress only the time that is left does.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from cmsc.base.arrays import Flags, Floats, Ints
from cmsc.base.compiling import copy, kernel
from cmsc.case.case import Case
from cmsc.case.under_way import begun, progress_by_row, spent_in_vain
from cmsc.case.workflow import Block, Branch, Loop, Sequence, subtasks
from cmsc.method.model import Model, Steps, Work, leg_row, workspace
from cmsc.method.objectives import evaluate_from, excess
from cmsc.model.build import with_given_values
from cmsc.model.flattening import branch_paths, contexts, flatten
from cmsc.model.hidden_indicators import charged_pairs
from cmsc.model.starts import waits_for_input

FIRST_BATCH = 100
MOST_WRITTEN_OUT = 1000  # subtasks; a longer loop's passes are drawn, but added up before a parallel waits for them


class Luck(NamedTuple):
    """The random part of some runs, which all plans can share. The first axis is the run."""

    p: Floats  # the share of its branch's passes that took each path
    chance: Floats  # for each subtask, the product of those shares around it
    link_chance: Floats
    noise: Floats  # standard normal, [run, subtask, indicator]
    leg_noise: Floats


class Simulator:
    """Simulates compositions of a case's model. Equal seeds give all of them the same luck."""

    def __init__(self, case: Case, model: Model) -> None:
        self.model = model
        extra = len(model.sign) - len(case.indicators)  # the model's own indicators, which do not vary
        root, self.steps, self.task, self.link = _pass_by_pass(case, model)
        self.paths = branch_paths(root)
        self.around = dict(contexts(root))  # for each block, the branches and loops that it lies in
        self.paths_of = self._paths_leading_to_each(root)
        #: Whether some loop around a branch was too long to follow pass by pass.
        self.lumped = any(isinstance(block, Branch) and context.repeats > 1 for block, context in self.around.items())
        self.spread = np.pad(_spreads_of_services(case)[model.row], ((0, 0), (0, extra)))
        self.leg_spread = _spreads_of_legs(case, model)
        self.kinds = np.array([indicator.aggregate for indicator in case.indicators] + ["own"] * extra)
        # In one run nothing is left to average: a product is a chain, and shares are folded into the values.
        chain = flatten(Sequence(tuple(subtasks(root))))
        self.single_run = model._replace(
            steps=self.steps._replace(product=chain.product, first_product=chain.first_product),
            charged=charged_pairs(case),  # the real durations, not the model's mirrors of them
            limited=model.limited[: len(case.limits)],  # chance plays no part in the model's own limits
            share=np.ones_like(model.share[self.task]),
            leg_share=np.ones_like(model.leg_share, shape=(len(self.link), len(model.carried))),
        )
        self.luck = lru_cache(maxsize=8)(self._draw)

    def _paths_leading_to_each(self, root: Block) -> list[list[int]]:
        """For each subtask, and then each link, the numbers of the branches' paths that must be taken to reach it."""
        number_of = {path: number for number, path in enumerate(self.paths)}
        of_subtasks = [self.around[name] for name in subtasks(root)]
        links = zip(self.steps.source, self.steps.target, strict=True)
        of_links = [of_subtasks[source].linked(of_subtasks[target]) for source, target in links]
        return [sorted(number_of[path] for path in context.paths) for context in of_subtasks + of_links]

    def batches(self, x: Ints, runs: int, seed: tuple[int, ...]) -> Iterator[tuple[Floats, Flags]]:
        """The totals of some runs at a time, and which limits each run meets."""
        most = max(FIRST_BATCH, 1_000_000 // (self.single_run.share.size + self.single_run.leg_share.size))
        done = 0
        while done < runs:
            count = min(max(FIRST_BATCH, 4 * done), most, runs - done)
            yield self._simulate(x, self.luck((*seed, done), count))
            done += count

    def _draw(self, seed: tuple[int, ...], runs: int) -> Luck:
        rng = np.random.default_rng(seed)
        p = self._draw_paths(runs, rng)
        chances = np.column_stack([p[:, paths].prod(1) for paths in self.paths_of])
        of_subtasks, of_links = np.hsplit(chances, [len(self.task)])
        noise = rng.standard_normal((runs, *self.model.share.shape))
        leg_noise = rng.standard_normal((runs, *self.model.leg_share.shape))
        return Luck(p, of_subtasks, of_links, noise, leg_noise)

    def _draw_paths(self, runs: int, rng: Generator) -> Floats:
        shares: dict[tuple[Branch, int], Floats] = {}
        for block, context in self.around.items():  # outer branches come first
            if isinstance(block, Branch):
                passes = np.rint(np.prod([np.full(runs, context.repeats), *(shares[a] for a in context.paths)], 0))
                taken = rng.multinomial(passes.astype(np.int64), np.divide(block.p, sum(block.p)))
                shares |= {(block, k): taken[:, k] / passes.clip(1) for k in range(len(block.p))}
        return np.array([shares[path] for path in self.paths]).reshape(len(self.paths), runs).T.copy()

    def _simulate(self, x: Ints, luck: Luck) -> tuple[Floats, Flags]:
        rows = self.model.first[:-1] + x
        values, legs = self._values_in_runs(rows, luck), self._legs_in_runs(rows, luck)
        runs = with_given_values(self.single_run, values, legs)
        runs = runs._replace(steps=runs.steps._replace(p=self.steps.p.copy()))
        totals = np.zeros((len(values), len(self.kinds)))
        met = np.zeros((len(values), len(runs.limited)), dtype=bool)
        _evaluate_runs(runs, luck.p, workspace(runs), totals, met)
        return totals, met

    def _values_in_runs(self, rows: Ints, luck: Luck) -> Floats:
        """[run, subtask, indicator]: what each subtask contributes, with its passes and its share of a mean."""
        quoted = self.model.values[rows[self.task]]
        factor = _lognormal(self.spread[rows], luck.noise)[:, self.task]
        passes = np.rint(luck.chance * self.steps.repeats)[..., None]
        weight = luck.chance / np.bincount(self.task)[self.task]
        values = quoted * factor
        values[..., self.kinds == "sum"] *= passes
        values[..., self.kinds == "mean"] *= (weight / weight.sum(1, keepdims=True))[..., None]
        product = self.kinds == "product"
        shortfall = (1 - quoted[:, product]) * factor[..., product]
        values[..., product] = (1 - shortfall).clip(0) ** passes
        return values

    def _legs_in_runs(self, rows: Ints, luck: Luck) -> Floats:
        """[run, link, carried indicator]: likewise for the legs."""
        model = self.model
        links = np.arange(len(model.leg_start))
        quoted = model.legs[leg_row(model, links, rows[model.steps.source], rows[model.steps.target])]
        legs = quoted * _lognormal(self.leg_spread, luck.leg_noise)
        legs = np.pad(legs, ((0, 0), (0, 1), (0, 0)))[:, self.link]  # going back for another pass is free
        legs[..., len(model.durations) :] *= (luck.link_chance * self.steps.link_repeats)[..., None]
        return legs


def _pass_by_pass(case: Case, model: Model) -> tuple[Block, Steps, Ints, Ints]:
    """The workflow with each loop around a branch written out as a sequence, so that a parallel waits in each pass.

    Also returns its plan, and the original of each of its subtasks, and of each link (-1 between two passes).
    """
    number = {name: i for i, name in enumerate(case.subtasks)}
    task: list[int] = []

    def written_out(block: Block) -> Block:
        if isinstance(block, str):
            task.append(number[block])
            return str(len(task) - 1)
        if not isinstance(block, Loop):
            inner: Any = tuple(map(written_out, block.blocks))
            return replace(block, blocks=inner)
        size = len(task) + sum(context.repeats for inner, context in contexts(block) if isinstance(inner, str))
        if size <= MOST_WRITTEN_OUT and any(isinstance(inner, Branch) for inner, _ in contexts(block)):
            return Sequence(tuple(written_out(block.block) for _ in range(block.times)))
        return Loop(written_out(block.block), block.times)

    root = written_out(case.workflow)
    original = {pair: n for n, pair in enumerate(zip(model.steps.source, model.steps.target, strict=True))}
    waits = waits_for_input(case)
    names = np.array(case.subtasks, dtype=object)[task]
    steps = flatten(root, {str(n): waits[name] for n, name in enumerate(names) if name in waits})
    link = [original.get((task[a], task[b]), -1) for a, b in zip(steps.source, steps.target, strict=True)]
    return root, steps, np.array(task), np.array(link, dtype=np.int64)


def _spreads_of_services(case: Case) -> Floats:
    """[row of the services, indicator]: a service's own spread if it has one, and otherwise the case's."""
    general = {f"{name}_spread": case.spreads.get(name, 0.0) for name in case.indicator_names}
    own = case.services.drop(columns=case.indicator_names).reindex(columns=list(general))
    spreads = np.where(_is_known(case), 0.0, own.fillna(general).to_numpy())
    for name, spent in spent_in_vain(case).items():  # the model adds that to each value, but it cannot vary
        quoted, whole = case.services[name], case.services[name] + case.services["subtask"].map(spent).fillna(0.0)
        spreads[:, case.indicator_names.index(name)] *= (quoted / whole.where(whole != 0)).abs().fillna(1.0).to_numpy()
    return spreads


def _spreads_of_legs(case: Case, model: Model) -> Floats:
    """[link, carried indicator]: the case's spreads, except for a shipment that has arrived."""
    spreads = np.zeros(len(model.sign))
    spreads[: len(case.indicators)] = [case.spreads.get(name, 0.0) for name in case.indicator_names]
    has_arrived = np.isin(case.subtasks, list(begun(case)))[model.steps.target]
    return np.outer(~has_arrived, spreads[model.carried])


def _is_known(case: Case) -> Flags:
    """[row of the services, indicator]: the figures of finished work, and any actual values. These cannot vary."""
    progress = progress_by_row(case)
    is_finished = (progress["finish"] <= (case.today or 0)).to_numpy()
    return is_finished[:, None] | progress.reindex(columns=case.indicator_names).notna().to_numpy()


def _lognormal(spread: Floats, noise: Floats) -> Floats:
    variance = np.log1p(spread**2)
    return np.exp(np.sqrt(variance) * noise - variance / 2)


@kernel
def _evaluate_runs(model: Model, p: Floats, work: Work, totals: Floats, met: Flags) -> None:
    """Evaluate each run with its own branches. A limit is met as in the model, so ties count."""
    x = np.zeros(len(model.share), dtype=np.int64)
    for run in range(len(totals)):
        x[:] = run
        copy(p[run], model.steps.p)
        evaluate_from(model, x, work, 0)
        copy(work.totals, totals[run])
        for n in range(len(model.limited)):
            met[run, n] = excess(model, n, work.totals[model.limited[n]]) == 0
