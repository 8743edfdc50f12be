"""Checking the table of legs, and that the workflow has every leg that it needs."""

import re
from collections.abc import Collection
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd

from cmsc.base.arrays import Flags
from cmsc.case.case import Case, Indicator
from cmsc.case.logistics import DISTANCE, FEW_PLACES, Roads, leg_table, roads
from cmsc.case.workflow import links
from cmsc.io.faults import MOST_LEGS, Faults, shown
from cmsc.io.reading.grids import Grid
from cmsc.io.reading.values import is_blank
from cmsc.io.tidying.distance_table import read_distance_table
from cmsc.io.tidying.layout import read_table
from cmsc.io.tidying.tables import Table
from cmsc.io.units import LENGTHS, claim, is_kind
from cmsc.io.vocabulary import fold

#: Words as ``fold`` leaves them, so that a hyphen is the empty word.
NO_ROUTE = re.compile(
    r"none|no(route|road|link|connection)|not(possible|allowed)|closed|blocked|impossible|infeasible|forbidden"
    r"|unreachable|unavailable|\+?(inf|∞)|infinit[ey]|不通|不可达|无法到达|无路线?"
)
PERHAPS_NO_ROUTE = re.compile(r"|[–—−/\\x×✗无]|——|no|n[/.]?a|notavailable|nil|null|没有")
MOST_STRANGERS, MOST_LACKING = 5, 1000  # that are reported


def read_legs(grid: Grid, fields: dict[str, Any], places: Collection[str], faults: Faults) -> pd.DataFrame | None:
    """The listed legs, or None if their ends cannot be read. NaN stands for a cell that is left to the rates."""
    indicators = {i.name: i for i in fields["indicators"]}
    rates = fields["transport"]
    numeric = [name for name, indicator in indicators.items() if indicator.has_legs]
    if DISTANCE not in indicators:
        numeric.append(DISTANCE)
    table = read_distance_table(grid, places, numeric, faults)
    table = table or read_table(grid, ["from", "to"], [*numeric, *indicators], numeric, faults, places)
    if table is None:
        return None
    _check_columns(table, indicators, numeric, has_rates=bool(rates))
    origins, destinations = table.names("from"), table.names("to")
    closed = _no_route(table, origins, destinations)
    legs = pd.DataFrame({"from": origins, "to": destinations})
    for name in table.numeric:
        may_be_empty = name in rates or name not in indicators
        least = -np.inf if name in indicators and indicators[name].signed else 0.0
        values = np.nan_to_num(table.numbers(name, least, may_be_empty))  # a wrong one is not reported again as missing
        if may_be_empty:
            values[[is_blank(cell) for cell in table.columns[name]]] = np.nan
        legs[name] = np.where(closed, np.inf, values)
    if None in origins or None in destinations:
        return None
    distinct = legs.drop_duplicates()
    for row in distinct.index[distinct.duplicated(["from", "to"])]:
        leg = f"the shipment from {origins[row]!r} to {destinations[row]!r}"
        table.fault(row, "to", f"{leg} is listed above with other values. Keep one row.")
    return distinct.drop_duplicates(["from", "to"]).reset_index(drop=True)


def _check_columns(table: Table, indicators: dict[str, Indicator], numeric: list[str], has_rates: bool) -> None:
    source, faults = table.source, table.faults
    for name, indicator in indicators.items():
        if name in table.columns and not indicator.has_legs:
            cure = f"Legs carry only durations and sums, and it is a {indicator.aggregate}. Remove the column."
            faults.add(f"{source}, {table.headings[name]}", f"unknown column {name!r}. {cure}")
    for name in table.numeric:
        _, _, per = table.units.get(name, "").partition("/")
        if is_kind(per, LENGTHS):
            cure = "A shipment's cell is for the whole shipment; put the rate under transport."
            faults.add(f"{source}, {table.headings[name]}", f"this is a rate for a distance. {cure}")
    if not table.numeric:
        faults.add(
            source, f"this table gives no time, amount or distance. Add a column for one of: {', '.join(numeric)}."
        )
    if DISTANCE in table.numeric and DISTANCE not in indicators:
        claim(DISTANCE, "km", f"{source}, where the transport rates need it", faults)
        if not has_rates:
            report = faults.notice if len(table.numeric) > 1 else faults.add
            report(source, "distances count only through transport rates. Add some, as in transport: {cost: 4.5}.")


def _no_route(table: Table, origins: list[Any], destinations: list[Any]) -> Flags:
    """Which rows say that there is no route. Their words, signs and empty cells are replaced by 0."""
    closed = np.zeros(len(table.rows), dtype=bool)
    doubtful = []
    for name in table.numeric:
        cells = table.columns[name]
        is_sure = _marks_of_no_route(cells)
        for row, cell in enumerate(cells):
            if not is_sure or not np.isscalar(cell) or cell not in is_sure:
                continue
            if is_sure[cell]:
                closed[row] = True
            elif origins[row] != destinations[row]:  # a dash from a place to itself is "nothing to pay"
                closed[row] = True
                doubtful.append((table.where(row, name), cell))
            cells[row] = 0
    if doubtful:
        where, sign = doubtful[0]
        cure = "Write 0 for a free shipment, nothing for one at the transport rates, or none to remove this note."
        table.faults.notice(where, f"{shown(sign)} is read as no route, here and below. {cure}")
    for name in table.numeric:
        for row in np.flatnonzero(closed).tolist():
            table.columns[name][row] = table.columns[name][row] or 0
    return closed


def _marks_of_no_route(cells: list[Any]) -> dict[Any, bool]:
    """The different cells that may mean "no route", each with whether it surely does."""
    marks = {}
    for cell in set(filter(np.isscalar, cells)):
        word = fold(str(cell)).rstrip(".")
        if cell == "" or (word and str(cell).startswith("-")):  # as in -inf, which is a wrong number
            continue
        if NO_ROUTE.fullmatch(word):
            marks[cell] = True
        elif PERHAPS_NO_ROUTE.fullmatch(word):
            marks[cell] = False
    return marks


def check_legs(case: Case, source: str, faults: Faults) -> None:
    """Report each leg that the workflow needs and the case lacks."""
    net = roads(case)
    needed = sum(len(net.places[a]) * len(net.places[b]) for a, b in links(case.workflow))
    if len(net.names) > FEW_PLACES and needed > MOST_LEGS:
        raise faults.fatal(source, f"the workflow needs over {MOST_LEGS:,} shipments. Group the services in sites.")
    if case.logistics is None:
        return
    kind = "site" if "site" in case.services else "service"
    strangers = sorted({*case.logistics["from"].unique(), *case.logistics["to"].unique()} - set(net.names))
    if strangers:
        listed = ", ".join(map(repr, strangers[:MOST_STRANGERS])) + (", ..." if strangers[MOST_STRANGERS:] else "")
        faults.notice(source, f"the shipments of {listed} are unused, since no {kind} has such a name.")
    if case.transport:  # a computed leg would quietly take the place of the one that was meant
        spellings = {fold(name).rstrip("."): name for name in net.names}
        for name in strangers:
            if meant := spellings.get(fold(name).rstrip(".")):
                faults.add(source, f"no {kind} is called {name!r}. Did you mean {meant!r}?")
    cure = _cure_for_a_lacking_leg(case, net)
    for a, b, origin, destination in _lacking_legs(case, net):
        hint = _slip_of(origin, strangers, kind) or _slip_of(destination, strangers, kind)
        faults.add(source, f"no shipment from {origin!r} to {destination!r}, which {a} -> {b} needs. {cure}{hint}")


def _lacking_legs(case: Case, net: Roads) -> list[tuple[str, str, str, str]]:
    """For each pair of places with no leg: the two subtasks of a link that needs it, and the two places."""
    if net.coordinates is not None and not np.isnan(net.rates).any():  # every leg can be computed
        return []
    lacking: dict[frozenset[str], tuple[str, str, str, str]] = {}
    for a, b in links(case.workflow):
        origins, destinations = net.places[a], net.places[b]
        for i, j in np.argwhere(np.isnan(leg_table(net, origins, destinations)).any(2)):
            origin, destination = net.names[origins[i]], net.names[destinations[j]]
            lacking.setdefault(frozenset((origin, destination)), (a, b, origin, destination))
        if len(lacking) > MOST_LACKING:
            break
    return list(lacking.values())


def _cure_for_a_lacking_leg(case: Case, net: Roads) -> str:
    cure = "Add a row for it"
    if case.transport and net.coordinates is None:
        cure += " with its distance"
    unrated = [name for name, rate in zip(net.carried, net.rates, strict=True) if np.isnan(rate)]
    if case.transport and unrated:
        cure += f", or a transport rate for {', '.join(unrated)}"
    return f"{cure}."


def _slip_of(place: str, strangers: list[str], kind: str) -> str:
    """A hint, if the file has an unknown name that looks like this place's."""
    near = get_close_matches(place, strangers[:200], 1, 0.8)
    return f" The file has {near[0]!r}, which is no {kind}: did you mean {place!r}?" if near else ""
