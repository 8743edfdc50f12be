"""The explorer: sliders for a case's weights and limits, which need a browser but no running Python.

The page is given the totals that ``survey`` computed. Its script only normalises, filters and ranks them.
"""

import base64
import html
import json
import math
import zlib
from dataclasses import dataclass, replace
from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd

from cmsc.answers.assess import bounds, positions, survey
from cmsc.base.arrays import Floats
from cmsc.base.errors import InputError
from cmsc.case.case import Case
from cmsc.method.objectives import TOLERANCE
from cmsc.model.build import build_model, by_score
from cmsc.model.weights import weigh

#: Digits kept of a column's largest value. Differences along 16 axes of such numbers are still exact in a float.
DIGITS = 11
MOST = 100_000  # compositions; fewer than 2 ** 17, so at most 16 subtasks have a choice
MOST_SAMPLED = 600_000  # numbers in a sample, which packs far less well than a whole survey


@dataclass(frozen=True, repr=False)
class Explorer:
    """It shows itself in a notebook. ``html`` needs no other file, and may be put in any page."""

    name: str
    html: str

    def _repr_html_(self) -> str:
        return self.html

    def __repr__(self) -> str:
        return f"<Explorer of {self.name!r}>"


def explorer(case: Case) -> Explorer:
    """Sliders for the weights and limits, with the pick and the front that follow from them.

    A case with more than 100,000 compositions is explored through a random sample, and the page says so.

    >>> from cmsc import load_case
    >>> explorer(load_case())
    <Explorer of 'Flexible robot arm (synthetic data)'>
    """
    if not isinstance(case, Case):
        raise InputError(f"explorer takes a Case, not a {type(case).__name__}. Call explorer(load_case(path)).")
    folder = files("cmsc.plots")
    page, script = ((folder / name).read_text(encoding="utf-8") for name in ("explorer.html", "explorer.js"))
    data = html.escape(json.dumps(_contents(case), separators=(",", ":"), allow_nan=False))
    return Explorer(case.name, page.replace("/* SCRIPT */", script).replace("{{ data }}", data))


def _contents(case: Case) -> dict[str, Any]:
    """What the script needs. The packed columns are the totals, the choices, and whether a row is allowed at all."""
    offers = [names.tolist() for _, names in case.services.groupby("subtask", sort=False)["service"]]
    whole = case.compositions <= MOST
    most = MOST if whole else max(1, MOST_SAMPLED // (len(case.indicators) + len(offers)))
    table = survey(replace(case, limits={}), most)  # so only a missing route or a reused service is infeasible
    shape = [len(names) for names in offers if len(names) > 1] if whole else []
    columns = np.column_stack([table["totals"], positions(case, table["services"]), table["feasible"]])
    powers, packed = zip(*(_pack(column, shape) for column in columns.astype(float).T), strict=True)
    weights, ends = weigh(case), bounds(case)
    model = build_model(case, weights)
    flat = by_score(model, np.ones(len(case.indicators))).slope == 0
    indicators = pd.DataFrame(map(vars, case.indicators)).fillna({"dimension": ""})
    indicators = indicators.assign(**{side: ends[side].to_numpy() for side in ends})
    indicators = indicators.assign(flat=flat[: len(ends)], rounding=model.rounding[: len(ends)])
    return {
        "name": case.name,
        "indicators": indicators.to_dict("records"),
        "dimensions": case.dimensions,
        "weights": list(weights.values.items()),
        "limits": list(case.limits.items()),
        "offers": list(zip(case.subtasks, offers, strict=True)),
        "tolerance": TOLERANCE,
        "whole": whole,
        "rows": len(table),
        "shape": shape,
        "powers": powers,
        "packed": base64.b64encode(zlib.compress(b"".join(packed))).decode(),
    }


def _pack(column: Floats, shape: list[int]) -> tuple[int | None, bytes]:
    """A column as bytes that compress well, and the power of ten that it was multiplied by.

    It is scaled to whole numbers, and differenced along each subtask's axis, which leaves mostly zeros. A column
    that this would blur, such as one with a huge outlier, is kept as it is, and its power is None.
    """
    largest, power = np.abs(column).max(), None
    if 1e-9 < largest < 1e9:
        scale = DIGITS - 1 - math.floor(math.log10(largest))
        rounded = np.rint(column * 10.0**scale)
        if np.allclose(rounded / 10.0**scale, column, rtol=TOLERANCE / 10, atol=0):
            power, column = scale, rounded.reshape(shape or -1)
            for axis in range(len(shape)):
                column = np.diff(column, axis=axis, prepend=0)
    # All first bytes, then all second bytes, and so on.
    return power, column.astype("<f8").ravel().view(np.uint8).reshape(-1, 8).T.tobytes()
