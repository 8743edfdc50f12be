"""A case and its true front as plain arrays, for those who work in MATLAB or another language."""

import io
from os import PathLike
from typing import Any

import numpy as np
from scipy.io import savemat

from cmsc.base.errors import InputError
from cmsc.case.case import Case
from cmsc.experiments.cases import true_compositions
from cmsc.io.checking.case_folder import as_path
from cmsc.io.safe_writing import write_files
from cmsc.method.foraging import random_compositions
from cmsc.method.model import Model, StepList
from cmsc.method.objectives import leeway
from cmsc.model.build import build_model
from cmsc.model.evaluator import evaluate
from cmsc.model.places import link_table, place_agents

CHECKS = 100  # random compositions, with which the reader can test an evaluator of their own


def export_arrays(case: Case, path: str | PathLike[str], *, front: bool = True) -> None:
    """Write a case as a ``.mat`` or ``.npz`` file, with its true front unless ``front`` is false.

    Every position counts from 1. "Arrays for MATLAB", on the book's format page, says how to evaluate a composition.
    """
    location = as_path(path)
    if location.suffix not in (".mat", ".npz"):
        raise InputError(f"{location}: arrays are written as .mat or .npz. Give the file one of those endings.")
    model = build_model(case)
    if (model.starts >= 0).any():
        raise InputError("The arrays cannot hold earliest starts or a job under way. Export the case without them.")
    arrays = _model_arrays(case, model)
    samples = {"check": random_compositions(model, CHECKS, np.random.default_rng(0))}
    if front:
        samples["front"] = true_compositions(case)
    for name, compositions in samples.items():
        outcome = evaluate(model, compositions)
        arrays[f"{name}_x"] = compositions + 1
        arrays |= {f"{name}_{part}": values for part, values in outcome._asdict().items()}
    buffer = io.BytesIO()
    if location.suffix == ".npz":
        np.savez_compressed(buffer, **arrays)
    else:  # MATLAB computes in doubles, and holds a list of names as a cell array
        converted = {name: a.astype(object if a.dtype.kind == "U" else float) for name, a in arrays.items()}
        savemat(buffer, converted, do_compression=True, oned_as="column")
    write_files(location.parent, {location.name: buffer.getvalue()})


def _model_arrays(case: Case, model: Model) -> dict[str, Any]:
    steps, agents = model.steps, place_agents(model)
    indicators = len(model.sign)
    most_places = max(len(own.rows) for own in agents)
    legs = np.zeros((len(steps.source), most_places, most_places, indicators))
    for link, (a, b) in enumerate(zip(steps.source, steps.target, strict=True)):
        table = link_table(model, link, agents[a].rows, agents[b].rows)
        legs[link, : table.shape[0], : table.shape[1]][..., model.carried] = table
    leg_share = np.zeros((len(steps.source), indicators))
    leg_share[:, model.carried] = model.leg_share
    overhead = np.zeros((indicators, indicators))
    overhead[model.charged[:, 0], model.charged[:, 1]] = model.rate
    slope = np.zeros((len(model.base), indicators))
    slope[model.dimension, np.arange(indicators)] = model.slope
    leeways = [leeway(model, n) for n in range(len(model.limited))]
    return {
        "subtask_names": np.array(case.subtasks),
        "service_names": np.array(case.services["service"].tolist()),
        "indicator_names": np.array(case.indicator_names),
        "dimension_names": np.array(case.dimensions),
        "sizes": np.diff(model.first),
        "offset": model.first[:-1],
        "values": model.values,
        "ranks": model.rank,
        "service": model.service + 1,
        "exclusive": np.array(int(model.exclusive)),
        "place": np.concatenate([own.of for own in agents]) + 1,
        "links": np.column_stack([steps.source, steps.target]) + 1,
        "legs": legs,
        "share": model.share,
        "leg_share": leg_share,
        "durations": model.durations + 1,
        "products": model.products + 1,
        "timing_steps": _as_matrix(steps.timing),
        "product_steps": _as_matrix(steps.product),
        "p": steps.p,
        "overhead": overhead,
        "base": model.base,
        "slope": slope,
        "worst": model.worst,
        "weights": model.importance,
        "limits": np.column_stack([model.limited + 1, model.sign[model.limited], model.limit, leeways]),
    }


def _as_matrix(steps: StepList) -> Any:
    return np.column_stack([steps["kind"], steps["a"] + 1, steps["b"] + 1, steps["which"] + 1, steps["times"]])
