"""Why no composition is feasible: which limits clash, and the least relaxation that would help."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from cmsc.arrays import Ints
from cmsc.case import Case
from cmsc.errors import InfeasibleError
from cmsc.evaluator import TOLERANCE, Model, evaluate
from cmsc.model import with_objectives
from cmsc.solvers.search import Run


def check_enough_services(case: Case, model: Model) -> None:
    """Under ``reuse: false``, raise unless each subtask can have a service of its own."""
    if not model.exclusive:
        return
    offers = csr_array((np.ones(len(model.service)), model.service.copy(), model.first.copy()))
    holder = maximum_bipartite_matching(offers, perm_type="row")
    crowd = sorted(set(range(len(model.share))) - set(holder.tolist()))[:1]
    for subtask in crowd:  # grows to all the subtasks that compete with the one left out
        rivals = holder[model.service[model.first[subtask] : model.first[subtask + 1]]]
        crowd += [rival for rival in rivals.tolist() if rival not in crowd]
    if crowd:
        names = ", ".join(case.subtasks[i] for i in sorted(crowd))
        raise InfeasibleError(
            f"No feasible composition exists: under reuse: false, the {len(crowd)} subtasks {names} have only "
            f"{len(crowd) - 1} different service(s) between them. Add a candidate, or set reuse: true.",
            proven=True,
        )


def out_of_reach(model: Model) -> bool:
    """Whether some limit lies beyond its indicator's ideal bound, so that nothing can meet it."""
    gap = model.sign[model.limited] * (model.limit - model.ideal[model.limited])
    return bool((gap > TOLERANCE * model.limit).any())


def explain(case: Case, model: Model, tried: Ints, proven: bool, search: Callable[[Model], Run]) -> InfeasibleError:
    """The error for a solver that ended with the infeasible compositions ``tried``.

    ``search`` solves variants of the model that have fewer limits.
    """
    everything = list(range(len(model.limited)))
    names = [case.indicator_names[k] for k in model.limited]
    certain = True

    def best(optimised: int, kept: list[int]) -> np.ndarray:
        """The best composition on one limited indicator, or the nearest to the limits that are kept."""
        nonlocal certain
        only = np.eye(len(model.sign))[model.limited[optimised]]
        variant = with_objectives(model, only, model.dimension * 0, np.ones(1))
        run = search(_keeping(variant, kept))
        certain &= run.complete
        outcome = evaluate(_keeping(variant, kept), run.compositions)
        return run.compositions[np.lexsort((-outcome.score, outcome.violation))[0]]

    def meets(x: Ints, kept: list[int]) -> bool:
        return bool(evaluate(_keeping(model, kept), x).violation[0] == 0)

    def relaxed(x: Ints) -> str:
        totals = evaluate(model, x).totals[0, model.limited]
        return " and ".join(
            f"{names[n]} from {model.limit[n]:.10g} to {_admitting(totals[n], model.sign[model.limited[n]])}"
            for n in everything
            if evaluate(_keeping(model._replace(exclusive=False), [n]), x).violation[0] > 0
        )

    lines = ["No feasible composition exists." if proven else "No feasible composition was found; one may exist."]
    nearest = best(0, everything) if everything else tried[0]
    if not everything or meets(nearest, everything):
        broken = relaxed(tried[0]) or "reuse: false"
        lines.append(f"The nearest that this run found would need a change to {broken}.")
        lines.append("Give the search a larger budget, or use the solver 'auto'.")
        return InfeasibleError("\n".join(lines), proven)
    alone = {n: best(n, _without(everything, n)) for n in everything}
    clash = everything
    for n in everything:
        rest = _without(clash, n)
        if rest and not meets(alone[n] if clash is everything else best(n, rest), rest):
            clash = rest
    listed = ", ".join(
        f"{names[n]} {'>=' if model.sign[model.limited[n]] > 0 else '<='} {model.limit[n]:.10g}" for n in clash
    )
    cures = [relaxed(x) for n, x in alone.items() if meets(x, _without(everything, n))]
    cures = [cure for cure in dict.fromkeys([*cures, relaxed(nearest)]) if cure]
    if len(clash) == 1:
        lines.append(f"This limit {'cannot be' if certain else 'was not'} met even alone: {listed}.")
    else:
        lines.append(f"These limits {'cannot be' if certain else 'were not'} met together: {listed}.")
    lines.append(f"The least relaxations{'' if certain else ' found'} that admit a composition; any one line will do:")
    return InfeasibleError("\n".join([*lines, *(f"- {cure}" for cure in cures)]), proven or certain)


def _without(limits: list[int], n: int) -> list[int]:
    return [other for other in limits if other != n]


def _keeping(model: Model, kept: list[int]) -> Model:
    return model._replace(limited=model.limited[kept], limit=model.limit[kept])


def _admitting(total: float, sign: float) -> str:
    """A total to six figures, rounded to the side on which it still admits its composition."""
    if total <= 0:
        return "0"
    unit = 10.0 ** (np.floor(np.log10(total)) - 5)
    return f"{sign * np.floor(sign * total / unit + 1e-5) * unit:.6g}"
