"""The places of a subtask's candidates, and the legs between them."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cmsc.base.arrays import Floats, Ints
from cmsc.method.model import Model, leg_row


class Agents(NamedTuple):
    """A subtask's candidates, grouped by place. Those in one place have the same legs, so one can stand for all."""

    rows: Ints  # for each place, the row of one candidate there
    of: Ints  # for each candidate, the position of its place in ``rows``


def place_agents(model: Model) -> list[Agents]:
    """The agents of each subtask."""
    agents = []
    for first, end in pairwise(model.first):
        _, one_there, place_of = np.unique(model.place[first:end], return_index=True, return_inverse=True)
        agents.append(Agents(first + one_there, place_of))
    return agents


def link_table(model: Model, link: int, origins: Ints, destinations: Ints) -> Floats:
    """A link's legs between two lists of candidate rows, as [origin, destination, carried indicator]."""
    return model.legs[leg_row(model, link, origins[:, None], destinations)]
