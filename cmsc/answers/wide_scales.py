"""Notices about a scale that one extreme value has made too wide.

Eq. 13 normalises each indicator between its worst and its ideal total. A placeholder such as 99999999 moves the
worst far away, so that real differences count for less, or cannot be seen at all.
"""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cmsc.answers.cautions import short_change
from cmsc.answers.solved import Solved
from cmsc.base.arrays import Floats
from cmsc.case.case import Case
from cmsc.method.model import Model
from cmsc.method.objectives import TOLERANCE
from cmsc.model.build import by_score, count_compositions, neighbours, total_range, with_bounds
from cmsc.model.evaluator import evaluate
from cmsc.model.places import link_table, place_agents
from cmsc.model.usable import usable
from cmsc.model.weights import overall_weights
from cmsc.solvers.again import QUICK_TO_SOLVE_AGAIN, solve_again
from cmsc.solvers.milp.proof import Proof

MOST_WASTED = 0.5  # of a scale may come from values that no plan can use, before we say so


class Spread(NamedTuple):
    """One indicator's values among a subtask's candidates, or among a link's legs."""

    values: Floats  # a list for a subtask; a table from place to place for a link
    distances: Floats  # how far each lies outside the ordinary ones
    rows: list[str]  # the services, or the places of origin
    columns: list[str]  # the subtask alone, or the places of destination


def stretched_scales(case: Case, solved: Solved) -> list[str]:
    """Rank reversal: eq. 13's bounds come from the worst offers and legs, even those that no plan can use."""
    full, names = solved.full, case.indicator_names
    narrowed = usable(full, passes=1)
    if narrowed is None or narrowed is full:
        return []
    narrow_bounds = total_range(narrowed)
    narrow_spans = np.ptp(narrow_bounds, axis=0)
    wasted = 1 - narrow_spans / np.ptp(total_range(full), axis=0).clip(np.finfo(float).tiny)
    stretched = [
        k
        for k, name in enumerate(names)
        if full.slope[k] and name not in case.scales and wasted[k] > MOST_WASTED
        if _stands_apart(case, full, k, narrowed)
    ]
    if not stretched or not narrow_spans[full.slope != 0].any():  # with one plan left, scales do not matter
        return []

    omega = overall_weights(case, solved.weights)
    k = max(stretched, key=lambda k: (wasted[k].round(3), omega[k]))
    culprit, cure = _farthest_value(case, full, k, narrowed)
    scale = f"{min(wasted[k], 0.99):.0%} of the scale of {names[k]}"
    if len(stretched) > 1:
        scale += ", and most of " + " and of ".join(names[other] for other in stretched if other != k)
    effect = _effect_on_the_pick(case, solved, by_score(with_bounds(case, solved.model, narrow_bounds), omega))
    low, high = (f"{end:.6g}" for end in narrow_bounds[:, k])
    ends = "LOW, HIGH" if low == high else f"{low}, {high}"
    return [
        f"No feasible plan can use {culprit}. Yet such offers and shipments set {scale}, so that real differences "
        f"count for less.{effect} {cure.capitalize()}, or fix the scale, as with scales: {{{names[k]}: [{ends}]}}."
    ]


def _stands_apart(case: Case, model: Model, k: int, narrowed: Model) -> bool:
    """Whether the unusable values lie beyond one large gap. Values that only get worse by degrees are a fair scale."""
    distances = [spread.distances for spread in _spreads(case, model, k, narrowed)]
    levels = np.unique(np.concatenate([[0.0], *distances], axis=None).clip(0))
    return bool(np.diff(levels).max(initial=0) > levels[-1] / 2)


def _effect_on_the_pick(case: Case, solved: Solved, rescaled: Model) -> str:
    """A sentence on whether the pick changes on the narrower scales, as far as that is cheap to find."""
    is_small = count_compositions(rescaled) <= QUICK_TO_SOLVE_AGAIN
    rivals = solve_again(rescaled).x if is_small else neighbours(rescaled, solved.front[0])
    contenders = np.vstack([solved.front, rivals])
    scores = evaluate(rescaled, contenders).feasible_score
    if scores.max() > scores[0] + TOLERANCE:
        return (
            f" Without them the recommended plan changes ({short_change(case, solved, contenders[scores.argmax()])})."
        )
    return " Without them the recommended plan is the same." if is_small else ""


def _spreads(case: Case, model: Model, k: int, narrowed: Model | None) -> Iterator[Spread]:
    """Indicator k in each subtask and link. The ordinary values are those of ``narrowed``, or else that nearest 0."""
    offers = case.services.iloc[model.row]
    for i, (first, end) in enumerate(pairwise(model.first)):
        values = model.values[first:end, k]
        ordinary = None if narrowed is None else narrowed.values[narrowed.first[i] : narrowed.first[i + 1], k]
        services = offers["service"].iloc[first:end].tolist()
        yield Spread(values, _outside(values, ordinary), services, [offers["subtask"].iloc[first]])
    places = offers.get("site", offers["service"]).to_numpy()
    agents = place_agents(model)
    for c in np.flatnonzero(model.carried == k):
        for link, (a, b) in enumerate(zip(model.steps.source, model.steps.target, strict=True)):
            origins, destinations = agents[a].rows, agents[b].rows
            values = link_table(model, link, origins, destinations)[..., c].clip(*model.leg_range[:, link, c])
            ordinary = None if narrowed is None else narrowed.leg_range[:, link, c]
            yield Spread(values, _outside(values, ordinary), places[origins].tolist(), places[destinations].tolist())


def _outside(values: Floats, ordinary: Floats | None) -> Floats:
    if ordinary is None:
        ordinary = values.ravel()[[np.abs(values).argmin()]]
    return np.maximum(ordinary.min() - values, values - ordinary.max())


def _farthest_value(case: Case, model: Model, k: int, narrowed: Model | None = None) -> tuple[str, str]:
    """The offer or leg that lies farthest out, in words, and how to take it out of the case."""
    spread = max(_spreads(case, model, k, narrowed), key=lambda spread: spread.distances.max())
    at = np.unravel_index(spread.distances.argmax(), spread.values.shape)
    if spread.values.ndim == 2:
        cure = "write none for a shipment with no route"
        name = f"the shipment from {spread.rows[at[0]]!r} to {spread.columns[at[1]]!r}"
    else:
        cure = "remove the offer"
        name = f"the offer {spread.rows[at[0]]!r} for {spread.columns[0]!r}"
    return f"{name}, with a {case.indicator_names[k]} of {spread.values[at]:.10g}", cure


def blurred_proof(case: Case, proof: Proof | None) -> list[str]:
    """Why a proof stayed open, if the case's numbers are the reason."""
    if proof is None or proof.blurred is None:
        return []
    return too_wide_scales(case, *proof.blurred, "The proof's bound is weaker than it could be.")


def too_wide_scales(case: Case, model: Model, indicators: Iterable[int], consequence: str) -> list[str]:
    """For each of the case's indicators among these: that its scale hides small differences, and what sets it."""
    notices = []
    for k in indicators:
        if k >= len(case.indicators):
            continue
        name = case.indicator_names[k]
        notice = (
            f"{consequence} The scale of {name} is so wide that the solver cannot tell "
            f"the smallest differences in {name} from rounding."
        )
        if k not in model.products:
            culprit, cure = _farthest_value(case, model, k)
            notice += f" The most extreme is {culprit}. If that stands for 'impossible', {cure}."
        notices.append(notice)
    return notices
