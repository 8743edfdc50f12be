"""Why no composition is feasible: which limits clash, and the least relaxation that would help."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from cmsc.answers.searching import Search
from cmsc.answers.wide_scales import blurred_proof
from cmsc.base.arrays import Ints
from cmsc.base.display import cell_text, grouped
from cmsc.base.errors import InfeasibleError
from cmsc.base.watch import Watch
from cmsc.case.case import Case
from cmsc.method.model import Model, leg_row
from cmsc.method.objectives import excess
from cmsc.model.build import by_score, distinct_services
from cmsc.model.evaluator import evaluate
from cmsc.model.usable import usable
from cmsc.solvers.again import Best, solve_again

DIAGNOSIS_SHARE = 0.25  # of the user's time limit, which a diagnosis may take on top of it


def check_enough_services(case: Case, model: Model) -> None:
    """Under ``reuse: false``, raise unless each subtask can have a service of its own."""
    if not model.exclusive:
        return
    x = distinct_services(model)
    holder = {model.service[model.first[i] + j]: i for i, j in enumerate(x) if j >= 0}
    crowd = np.flatnonzero(x < 0)[:1].tolist()
    for i in crowd:  # grows to all the subtasks that compete with the one left out
        crowd += [holder[s] for s in model.service[model.first[i] : model.first[i + 1]] if holder[s] not in crowd]
    if crowd:
        names = ", ".join(case.subtasks[i] for i in sorted(crowd))
        raise InfeasibleError(
            f"No feasible composition exists: under reuse: false, the {len(crowd)} subtasks {names} have only "
            f"{len(crowd) - 1} different service(s) between them. Add a candidate, or set reuse: true.",
            proven=True,
        )


def why_infeasible(
    case: Case, model: Model, search: Search, explain: bool, time_limit: float | None, limits_changes: bool
) -> InfeasibleError:
    """The error for a search that found nothing feasible. With ``explain``, it searches on for the cause."""
    names = [*case.limits, "max_changes"] if limits_changes else list(case.limits)
    further = None
    if explain and search.stopped != "interrupt":
        watch = Watch(None if time_limit is None else max(1, DIAGNOSIS_SHARE * time_limit))
        further = partial(solve_again, watch=watch)
    proof_says_none = search.proof is not None and search.proof.bound == -np.inf
    none_exists = search.run.complete or proof_says_none or usable(model) is None
    error = _diagnose(case, model, names, search.run.compositions[0], none_exists, further)
    if error.proven:
        return error
    return InfeasibleError("\n".join([str(error), *blurred_proof(case, search.proof)]), proven=False)


class Conflict(NamedTuple):
    """What searches with fewer limits have shown."""

    nearest: Ints  # the composition that comes nearest to all the limits
    limits: list[int]  # limits that clash, none of which can be spared; empty if none were found
    cures: list[Ints]  # for some limits, the best composition that meets all the others
    certain: bool  # whether every search was complete


def _diagnose(
    case: Case, model: Model, names: list[str], tried: Ints, proven: bool, search: Callable[[Model], Best] | None
) -> InfeasibleError:
    """``search`` solves variants of the model with fewer limits; without it, only ``tried`` is described."""
    lacks_routes = len(model.limited) > len(names)
    if lacks_routes and (error := _cut_off(case, model, names, tried, proven, search)):
        return error
    conflict = _find_conflict(model, len(names), search) if search and names else Conflict(tried, [], [], False)
    if conflict.limits and conflict.certain:
        proven = True
    lines = ["No feasible composition exists." if proven else "No feasible composition was found; one may exist."]
    if conflict.limits:
        lines += _describe(model, names, conflict)
        return InfeasibleError("\n".join(lines[:2] + _misses(case, model, conflict) + lines[2:]), proven)
    need = _relaxation(model, names, tried) or _other_need(case, model, len(names), tried)
    lines.append(f"The nearest in this run would need: {need}.")
    if not proven:
        advice = "Give the search a larger budget, or use the solver 'auto'."
        lines.append(advice if conflict.nearest is tried else f"One does exist. {advice}")
    return InfeasibleError("\n".join(lines), proven)


def _describe(model: Model, names: list[str], conflict: Conflict) -> list[str]:
    """Lines that name the limits in conflict, and the least relaxations that would end it."""
    signs = np.where(model.sign[model.limited] > 0, ">=", "<=")
    listed = ", ".join(f"{names[n]} {signs[n]} {model.limit[n]:.10g}" for n in conflict.limits)
    if len(conflict.limits) == 1:
        clash = f"This limit {'cannot be' if conflict.certain else 'was not'} met even alone: {listed}."
    else:
        clash = f"These limits {'cannot be' if conflict.certain else 'were not'} met together: {listed}."
    heading = f"The least relaxations{'' if conflict.certain else ' found'} that admit a composition"
    cures = [x for x in [*conflict.cures, conflict.nearest] if _allowed(model, len(names), x)]
    relaxations = dict.fromkeys(f"- {_relaxation(model, names, x)}" for x in cures)
    return [clash, f"{heading}; any one line will do:", *relaxations]


def _misses(case: Case, model: Model, conflict: Conflict) -> list[str]:
    """For each cure that breaks just one of the case's limits: by how much, in the buyer's units."""
    lines = []
    for x in conflict.cures:
        totals = evaluate(model, x).totals[0]
        for n, (name, limit) in enumerate(case.limits.items()):
            total, unit = totals[model.limited[n]], case.indicators[model.limited[n]].unit
            if excess(model, n, total) > 0:
                best = "The best plan" if conflict.certain else "The best plan found"
                others = " that meets the other limits" if len(model.limited) > 1 else ""
                miss = f"{grouped(cell_text(float(abs(total - limit))))} {unit}".strip()
                lines.append(f"{best}{others} misses the limit on {name} by {miss}.")
    return lines


def _cut_off(
    case: Case, model: Model, names: list[str], tried: Ints, proven: bool, search: Callable[[Model], Best] | None
) -> InfeasibleError | None:
    """The error if the missing routes rule out every composition, whatever the limits."""
    bare = _keeping(model, [], len(names))
    if names:
        best = search(bare) if search else None
        if best is None or best.score > -np.inf:
            return None
        tried, proven = best.x, best.proven or usable(bare) is None
    verdict = "exists" if proven else "was found; one may exist"
    return InfeasibleError(
        f"No feasible composition {verdict}.\nThe legs with no route are in the way, whatever the limits. "
        f"The nearest composition would need: {_other_need(case, model, len(names), tried)}.",
        proven,
    )


def _other_need(case: Case, model: Model, limits: int, x: Ints) -> str:
    """What a composition lacks apart from the limits: routes, or else leave to use a service twice."""
    rows, steps = model.first[:-1] + x, model.steps
    places = case.services.get("site", case.services["service"]).to_numpy()[model.row[rows]]
    legs = model.legs[leg_row(model, np.arange(len(steps.source)), rows[steps.source], rows[steps.target])]
    closed = np.flatnonzero(legs[:, -1] if len(model.limited) > limits else [])
    needs = [f"a route from {places[steps.source[n]]!r} to {places[steps.target[n]]!r}" for n in closed]
    return " and ".join(dict.fromkeys(needs)) or "reuse: true"


def _find_conflict(model: Model, limits: int, search: Callable[[Model], Best]) -> Conflict:
    """Drop each limit in turn, and leave it out for good if the others still cannot be met."""
    complete = []

    def best(optimised: int, kept: list[int]) -> Ints:
        """The composition that is best in one limited indicator, under the limits that are kept."""
        only = np.eye(len(model.sign))[model.limited[optimised]]
        variant = _keeping(by_score(model, only), kept, limits)
        found = search(variant)
        complete.append(found.proven)
        return found.x

    def meets(x: Ints, kept: list[int]) -> bool:
        return bool(evaluate(_keeping(model, kept, limits), x).violation[0] == 0)

    every = list(range(limits))
    nearest = best(0, every)
    if meets(nearest, every):
        return Conflict(nearest, [], [], False)
    alone = [best(n, _without(every, n)) for n in every]
    clash = every
    for n in every:
        rest = _without(clash, n)
        if rest and not meets(alone[n] if clash is every else best(n, rest), rest):
            clash = rest
    cures = [x for n, x in enumerate(alone) if meets(x, _without(every, n))]
    return Conflict(nearest, clash, cures, all(complete))


def _allowed(model: Model, limits: int, x: Ints) -> bool:
    """Whether nothing but the case's limits is against a composition."""
    return bool(evaluate(_keeping(model, [], limits), x).violation[0] == 0)


def _relaxation(model: Model, names: list[str], x: Ints) -> str:
    """The changes to the limits that would admit a composition."""
    totals, signs = evaluate(model, x).totals[0, model.limited], model.sign[model.limited]
    broken = [n for n, total in enumerate(totals[: len(names)]) if excess(model, n, total) > 0]
    return " and ".join(f"{names[n]} from {model.limit[n]:.10g} to {_admitting(totals[n], signs[n])}" for n in broken)


def _without(limits: list[int], n: int) -> list[int]:
    return [other for other in limits if other != n]


def _keeping(model: Model, kept: list[int], limits: int) -> Model:
    """The model with only some of the case's limits. That on missing routes, which follows them, always stays."""
    kept = [*kept, *range(limits, len(model.limited))]
    return model._replace(limited=model.limited[kept], limit=model.limit[kept])


def _admitting(total: float, sign: float) -> str:
    """A total to six figures, rounded to the side on which it still admits its composition."""
    if total == 0:
        return "0"
    unit = 10.0 ** (np.floor(np.log10(abs(total))) - 5)
    return f"{sign * np.floor(sign * total / unit + 1e-5) * unit:.6g}"
