"""From a case to the flat arrays that the evaluator and the solvers work on."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from cmsc.base.arrays import Flags, Floats, Ints
from cmsc.case.case import Case, first_rows
from cmsc.case.under_way import signed_services
from cmsc.method.model import Model
from cmsc.method.objectives import objective_terms
from cmsc.method.totals import leg_shares, value_shares
from cmsc.model.evaluator import ROUNDING, evaluate
from cmsc.model.flattening import flatten
from cmsc.model.hidden_indicators import ROUTES, charged_pairs, with_mirrors, with_routes
from cmsc.model.leg_tables import lay_out_legs
from cmsc.model.on_the_road import with_shipments_on_the_road
from cmsc.model.starts import as_of_today, start_columns, waits_for_input, with_starts
from cmsc.model.weights import Weights, rank_services, weigh

MOST_GENES = 4_000_000  # in a list of neighbours
CANCELLED = 1e-12  # of the amounts that cancel in a sum, a generous bound on the rounding that they leave
MOST_NOISE = 1e-9  # a cautious bound on rounding must never cost more of the score than this


def build_model(case: Case, weights: Weights | None = None, previous: Mapping[str, str] | None = None) -> Model:
    """The case's model, under its own weights unless others are given. ``previous`` is the signed plan, if any."""
    weights = weights or weigh(case)
    ranks = rank_services(case, weights)
    as_quoted = replace(case, today=None, progress=None)
    is_under_way = case.today is not None
    case = _with_own_indicators(case)
    names = case.indicator_names
    model = _aggregating_model(case, ranks)
    if is_under_way:
        model = with_shipments_on_the_road(case, model, signed_services(case, previous))
    bounds = total_range(model)
    if is_under_way:  # its scores stay on the scale on which it was planned
        own = len(as_quoted.indicators)
        bounds[:, :own] = total_range(_aggregating_model(_with_own_indicators(as_quoted), ranks))[:, :own]
    model = with_bounds(case, model, bounds)._replace(rounding=_cancellation(model))
    model = with_objectives(
        model,
        within=np.array([weights.values.get(name, 0.0) for name in names]),
        dimension=np.array([case.dimensions.index(i.dimension) if i.dimension else 0 for i in case.indicators]),
        importance=np.array([weights.values[d] for d in case.dimensions]),
    )
    return model._replace(
        limited=np.array([names.index(name) for name in case.limits], dtype=np.int64),
        limit=np.array(list(case.limits.values()), dtype=float),
    )


def _with_own_indicators(case: Case) -> Case:
    """The case with the indicators that the model adds after the case's own."""
    return with_routes(with_starts(with_mirrors(as_of_today(case))))


def _aggregating_model(case: Case, ranks: Ints) -> Model:
    """A model that can form totals (eqs. 5-9), but has no objectives or limits yet."""
    steps = flatten(case.workflow, waits_for_input(case))
    kinds = np.array([i.aggregate for i in case.indicators])
    first = np.r_[first_rows(case), len(case.services)]
    legs = lay_out_legs(case, steps, first)
    service = np.array(pd.factorize(case.services["service"])[0])
    share = value_shares(steps, kinds == "sum", kinds == "mean")
    leg_share = leg_shares(steps, kinds[legs.carried] == "sum")
    if ROUTES in case.indicator_names:
        leg_share[:, -1] = 1  # a missing route counts even on a path with no chance
    unset = np.zeros(len(kinds))
    return Model(
        steps=steps,
        first=first,
        values=np.array(case.services[case.indicator_names], dtype=float, order="C"),
        service=service,
        rank=ranks,
        row=np.arange(first[-1]),
        exclusive=bool(case.reuse is False and service.max() + 1 < len(service)),
        **legs._asdict(),
        durations=np.flatnonzero(kinds == "duration"),
        starts=start_columns(case),
        products=np.flatnonzero(kinds == "product"),
        share=share,
        leg_share=leg_share,
        charged=charged_pairs(case),
        rate=np.array([rate for rates in case.overhead.values() for rate in rates.values()], dtype=float),
        sign=np.array([1.0 if i.goal == "max" else -1.0 for i in case.indicators]),
        worst=unset,
        ideal=unset,
        slope=unset,
        rounding=unset,
        dimension=np.zeros(len(kinds), dtype=np.int64),
        base=np.zeros(1),
        importance=np.zeros(1),
        noise=np.zeros(1),
        limited=np.zeros(0, dtype=np.int64),
        limit=np.zeros(0),
    )


def _cancellation(model: Model) -> Floats:
    """What each total may be out by where negative values cancel positive ones."""
    credits = model._replace(values=np.minimum(model.values, 0), leg_range=np.minimum(model.leg_range, 0))
    debits = model._replace(values=np.maximum(model.values, 0), leg_range=np.maximum(model.leg_range, 0))
    return CANCELLED * np.minimum(np.abs(total_range(credits)).max(0), np.abs(total_range(debits)).max(0))


def with_given_values(model: Model, values: Floats, legs: Floats) -> Model:
    """A model in which the composition (r, r, ..., r) has the values ``values[r]`` and legs ``legs[r]``."""
    count, subtasks, indicators = values.shape
    links = np.arange(legs.shape[1])
    return model._replace(
        first=np.arange(subtasks + 1) * count,
        values=values.transpose(1, 0, 2).reshape(-1, indicators).copy(),
        place=np.tile(np.arange(count), subtasks),
        exclusive=False,
        legs=legs.transpose(1, 0, 2).reshape(len(links) * count, legs.shape[2]).copy(),
        leg_start=links * count,
        leg_width=np.zeros_like(links),
    )


def extreme_model(model: Model) -> Model:
    """A model in which (0, ..., 0) has every value and leg at its least, and (1, ..., 1) at its greatest."""
    extremes = np.array([side.reduceat(model.values, model.first[:-1]) for side in (np.minimum, np.maximum)])
    return with_given_values(model, extremes, model.leg_range)


def total_range(model: Model) -> Floats:
    """Each total with every subtask and link at its least, and at its greatest."""
    return evaluate(extreme_model(model), np.repeat([[0], [1]], len(model.share), axis=1)).totals


def with_bounds(case: Case, model: Model, bounds: Floats) -> Model:
    """The model with these low and high totals for eq. 13, except where the case has ``scales``."""
    low, high = bounds.copy()
    for name, ends in case.scales.items():
        low[case.indicator_names.index(name)], high[case.indicator_names.index(name)] = ends
    return model._replace(worst=np.where(model.sign > 0, low, high), ideal=np.where(model.sign > 0, high, low))


def with_objectives(model: Model, within: Floats, dimension: Ints, importance: Floats) -> Model:
    """A model in which indicator k counts ``within[k]`` toward objective ``dimension[k]``."""
    slope, base = objective_terms(model.worst, model.ideal, within, dimension, len(importance))
    return with_noise(model._replace(slope=slope, base=base, dimension=dimension, importance=importance))


def with_noise(model: Model) -> Model:
    """The model with a bound on the rounding in each objective. Plans that differ by no more count as equal."""
    operations = len(model.share) + len(model.leg_share) + len(model.sign)
    passes = np.zeros(len(model.sign))
    passes[model.products] = model.steps.repeats.max()  # a power multiplies the error of its base
    size = np.maximum(np.abs(model.worst), np.abs(model.ideal))
    in_totals = ROUNDING * (operations + passes) * size + model.rounding
    in_objectives = np.bincount(model.dimension, np.abs(model.slope) * in_totals, minlength=len(model.base))
    return model._replace(noise=np.minimum(ROUNDING + in_objectives, MOST_NOISE))


def by_score(model: Model, omega: Floats) -> Model:
    """A model whose one objective is the sum of the normalised indicators, weighted by ``omega``."""
    within = np.pad(omega, (0, len(model.sign) - len(omega)))  # the model's own indicators weigh nothing
    return with_objectives(model, within, np.zeros_like(model.dimension), np.ones(1))


def restrict(model: Model, allowed: Flags) -> Model:
    """The model with only the allowed candidates. Bounds and ranks stay those of the full case."""
    first = np.r_[0, np.cumsum(allowed)][model.first]
    kept = {name: getattr(model, name)[allowed] for name in ("values", "place", "service", "rank", "row")}
    return model._replace(first=first, **kept)


def rows_of(model: Model, compositions: Ints) -> Ints:
    """Compositions of a model, restricted or not, as rows of ``case.services``."""
    return model.row[model.first[:-1] + compositions]


def compositions_of(model: Model, rows: Ints) -> Ints:
    """The reverse of ``rows_of``."""
    return model.row.searchsorted(rows) - model.first[:-1]


def distinct_services(model: Model) -> Ints:
    """A composition that uses no service twice, with -1 for as few subtasks as must then go without."""
    offers = csr_array((np.ones(len(model.service)), model.service.copy(), model.first.copy()))
    matched = maximum_bipartite_matching(offers, perm_type="column")
    services = np.split(model.service, model.first[1:-1])
    return np.array([(own == s).argmax() if s >= 0 else -1 for own, s in zip(services, matched, strict=True)])


def count_compositions(model: Model) -> int:
    return math.prod(np.diff(model.first).tolist())


def all_compositions(model: Model) -> Ints:
    """Every composition of a small model, one in each row."""
    if count_compositions(model) * len(model.share) > 10**8:
        raise ValueError("There are too many compositions to list; use random_compositions for a sample.")
    sizes = np.diff(model.first)
    strides = np.r_[np.cumprod(sizes[::-1])[-2::-1], 1]
    return np.arange(count_compositions(model))[:, None] // strides % sizes


def neighbours(model: Model, x: Ints) -> Ints:
    """The compositions that differ from ``x`` in at most one subtask; an even sample if there are too many."""
    stride = math.ceil(len(model.values) * len(x) / MOST_GENES)
    rows = np.arange(0, len(model.values), stride)
    subtask = model.first.searchsorted(rows, side="right") - 1
    near = np.tile(x, (len(rows), 1))
    near[np.arange(len(rows)), subtask] = rows - model.first[subtask]
    return near
