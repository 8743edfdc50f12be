"""The legs between the places where linked subtasks may be done."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from cmsc.base.arrays import Floats, Ints
from cmsc.case.case import Case

EARTH_RADIUS_KM = 6371.0088
DISTANCE = "distance"  # a column of the legs, in kilometres, unless an indicator has that name
FEW_PLACES = 256  # up to here, all links share one table of legs


def kilometres(origins: Floats, destinations: Floats) -> Floats:
    """Great-circle distances between two lists of (latitude, longitude), by the haversine formula.

    >>> kilometres(np.array([[0.0, 0.0]]), np.array([[0.0, 90.0]])).round()
    array([[10008.]])
    """
    a, b = np.radians(origins)[:, None], np.radians(destinations)[None]
    half = np.sin((b - a) / 2) ** 2
    haversine = half[..., 0] + np.cos(a[..., 0]) * np.cos(b[..., 0]) * half[..., 1]
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.clip(haversine, 0, 1)))


class Roads(NamedTuple):
    """A case's places, by number, and what it says of transport between them."""

    names: list[str]
    #: The indicators that legs carry: every duration first, then the sums that have legs.
    carried: list[str]
    #: The place of each row of ``case.services``.
    place: Ints
    #: The distinct places of each subtask, sorted.
    places: dict[str, Ints]
    coordinates: Floats | None
    #: For each carried indicator, its rate per kilometre; NaN if its legs must be listed.
    rates: Floats
    #: The listed legs, indexed by origin * number of places + destination.
    listed: pd.DataFrame | None


def roads(case: Case) -> Roads:
    """Number the places (sites, or else services). Without logistics everything is in one place."""
    services, table = case.services, case.logistics
    given = {*case.transport, *([] if table is None else table.columns)}
    carried = [i.name for i in case.indicators if i.aggregate == "duration"]
    carried += [i.name for i in case.indicators if i.aggregate == "sum" and i.name in given]
    labels = services["site" if "site" in services else "service"] if given else pd.Series([""] * len(services))
    place, names = pd.factorize(labels)
    places = {name: np.unique(place[rows]) for name, rows in services.groupby("subtask").indices.items()}
    coordinates = listed = None
    if case.transport and "latitude" in services:
        coordinates = services[["latitude", "longitude"]].to_numpy()[np.unique(place, return_index=True)[1]]
    if table is not None:
        origin, destination = names.get_indexer(table["from"]), names.get_indexer(table["to"])
        listed = table.drop(columns=["from", "to"]).set_axis(origin * len(names) + destination)
        listed = listed[(origin >= 0) & (destination >= 0)]
    rates = np.array([case.transport.get(name, np.nan if name in given else 0.0) for name in carried])
    return Roads(list(names), carried, place, places, coordinates, rates, listed)


def leg_table(net: Roads, origins: Ints, destinations: Ints) -> Floats:
    """The legs as an array [origin, destination, carried indicator], with NaN for a leg that is lacking.

    A leg's row is its own, or else that of the reverse leg. What the row leaves open comes from the rates, times
    its distance or else that between the coordinates. A place to itself is free unless listed.
    """
    a, b = np.meshgrid(origins, destinations, indexing="ij")
    far, quoted = np.full(a.shape, np.nan), {}
    if net.coordinates is not None:
        far = kilometres(net.coordinates[origins], net.coordinates[destinations])
    if net.listed is not None:
        forward, backward = (
            net.listed.index.get_indexer((start * len(net.names) + end).ravel()).reshape(a.shape)
            for start, end in ((a, b), (b, a))
        )
        row = np.where(forward >= 0, forward, backward)  # -1 for none, which picks the NaN
        quoted = {name: np.r_[net.listed[name], np.nan][row] for name in net.listed}
    far = np.where(a == b, 0.0, far)
    if DISTANCE in quoted and DISTANCE not in net.carried:
        far = np.where(np.isnan(quoted[DISTANCE]), far, quoted[DISTANCE])
    legs = np.zeros((*a.shape, len(net.carried)))
    for c, (name, rate) in enumerate(zip(net.carried, net.rates, strict=True)):
        legs[..., c] = np.where(far == 0, 0.0, far * rate) if rate else 0.0
        if name in quoted:
            legs[..., c] = np.where(np.isnan(quoted[name]), legs[..., c], quoted[name])
    return legs
