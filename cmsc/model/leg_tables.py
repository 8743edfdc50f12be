"""A case's legs as one flat array, in which the evaluator can look up any link's leg at once."""

from typing import NamedTuple

import numpy as np

from cmsc.base.arrays import Floats, Ints
from cmsc.case.case import Case
from cmsc.case.logistics import FEW_PLACES, Roads, leg_table, roads
from cmsc.method.model import Steps
from cmsc.model.hidden_indicators import ROUTES


class LegTables(NamedTuple):
    """The fields of the same names in ``Model``."""

    carried: Ints
    place: Ints
    legs: Floats
    leg_start: Ints
    leg_width: Ints
    leg_range: Floats


def lay_out_legs(case: Case, steps: Steps, first: Ints) -> LegTables:
    """With few places, all links share one table. With many, each has its own, of only the places that it joins."""
    net = roads(case)
    carried = np.array([case.indicator_names.index(name) for name in net.carried], dtype=np.int64)
    places = [net.places[name] for name in case.subtasks]
    ends = [(places[a], places[b]) for a, b in zip(steps.source, steps.target, strict=True)]
    leg_range = np.zeros((2, len(ends), len(carried)))

    if len(net.names) <= FEW_PLACES:
        everywhere = np.arange(len(net.names))
        table = leg_table(net, everywhere, everywhere)
        for link, (origins, destinations) in enumerate(ends):
            leg_range[:, link] = _least_and_greatest(net, table[np.ix_(origins, destinations)])
        leg_start = np.zeros(len(ends), dtype=np.int64)
        leg_width = np.full(len(ends), len(everywhere), dtype=np.int64)
        return LegTables(carried, np.array(net.place), _as_rows(table), leg_start, leg_width, leg_range)

    leg_width = np.array([len(destinations) for _, destinations in ends], dtype=np.int64)
    sizes = np.array([len(origins) for origins, _ in ends], dtype=np.int64) * leg_width
    leg_start = np.cumsum(sizes) - sizes
    legs = np.empty((sizes.sum(), len(carried)))
    for link, (origins, destinations) in enumerate(ends):
        table = leg_table(net, origins, destinations)
        legs[leg_start[link] : leg_start[link] + sizes[link]] = _as_rows(table)
        leg_range[:, link] = _least_and_greatest(net, table)
    place = np.concatenate([own.searchsorted(net.place[first[i] : first[i + 1]]) for i, own in enumerate(places)])
    return LegTables(carried, place, legs, leg_start, leg_width, leg_range)


def _as_rows(table: Floats) -> Floats:
    origins, destinations, carried = table.shape
    return table.reshape(origins * destinations, carried)


def _least_and_greatest(net: Roads, table: Floats) -> Floats:
    """A link's extreme legs. A leg with no route does not count, except in the last column, which marks it."""
    extremes = np.array([table.min((0, 1)), table.max((0, 1))])
    if ROUTES in net.carried:
        with_route = table[table[..., -1] == 0, :-1]
        if len(with_route):
            extremes[:, :-1] = with_route.min(0), with_route.max(0)
    return extremes
