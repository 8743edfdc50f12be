"""The true front by a sequence of integer programs, where the objectives are linear.

What the known plans do not dominate is a union of zones, each of which holds all that is better than its corner in
every objective (Klamroth, Lacour and Vanderpooten, 2015). For each zone, one objective is maximised with the others
held above the corner. That gives a new plan, or shows the zone to be empty. With two objectives it is the
epsilon-constraint method.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np
from joblib import cpu_count

from cmsc.base.arrays import Floats, Ints
from cmsc.base.watch import Watch
from cmsc.method.model import Model
from cmsc.method.objectives import TOLERANCE
from cmsc.model.build import total_range
from cmsc.model.evaluator import Evaluation, evaluate
from cmsc.solvers.exact.resolution import unresolved
from cmsc.solvers.milp.formulation import Formulation, chosen, formulate, shut_out
from cmsc.solvers.milp.granularity import objective_steps
from cmsc.solvers.milp.maximise import Start, maximise
from cmsc.solvers.milp.program import MARGIN, SMALLEST, Program
from cmsc.solvers.milp.proof import count_variables, find_proof
from cmsc.solvers.pareto import front_of
from cmsc.solvers.settings import Run

MOST_VARIABLES, MOST_OBJECTIVES = 100_000, 5
BATCH = 16  # zones that are solved at once; fixed, so that the result does not depend on the cores
MOST_REJECTS = 60  # plans that a zone's program admits in error, before the sliver at its edge is given up
MOST_OF_A_STEP = 0.9
NOWHERE = -1e30  # the corner of a zone that is open on that side


def obstacle(model: Model) -> str:
    """Why integer programs cannot trace the front; empty if they can."""
    if len(model.base) > 1 and model.slope[model.products].any():
        return "an objective holds a product"
    if len(model.base) > MOST_OBJECTIVES:
        return f"it has over {MOST_OBJECTIVES} dimensions"
    if count_variables(model) > MOST_VARIABLES:
        return f"they would have over {MOST_VARIABLES:,} variables"
    return ""


class Finding(NamedTuple):
    """What the search of one zone gave."""

    plans: list[Ints]
    empty_above: Floats  # no feasible plan is better than this in every objective, if ``sure``
    sure: bool


def true_front(model: Model, search: Run, watch: Watch) -> Run:
    """Mend and complete a search's front."""
    if len(model.base) == 1:
        return _single_optimum(model, search, watch)
    front = new = search.compositions
    tried = search.evaluations
    formulation = formulate(model, known=front[:0])
    steps = objective_steps(model)
    ideal = _ideal_point(model)
    corners = np.full((1, len(steps)), NOWHERE)  # at first one zone holds everything
    findings: list[Finding] = []
    with ThreadPoolExecutor(cpu_count()) as threads:
        while True:
            outcome = evaluate(model, new)
            for point in outcome.objectives[outcome.violation == 0]:
                corners = split(corners, point)
            corners = _still_open(corners, ideal, findings)
            if len(corners) == 0 or not watch.go_on(len(findings) / (len(findings) + len(corners))):
                break
            search_zone = partial(_search_zone, model, formulation, steps, front, watch)
            latest = list(threads.map(search_zone, _even_sample(corners)))
            findings += latest
            new = np.array([x for finding in latest for x in finding.plans], dtype=np.int64).reshape(-1, front.shape[1])
            front = front_of(model, np.vstack([front, new]), known=len(front))
            tried += len(new)
    complete = len(corners) == 0 and all(finding.sure for finding in findings)
    return Run(front, tried, complete, unresolved=unresolved(model, np.maximum(model.noise, TOLERANCE)))


def _single_optimum(model: Model, search: Run, watch: Watch) -> Run:
    """With one objective the front is one plan, and a proof finds it."""
    proof = find_proof(model, search.compositions[0], watch)
    scores = evaluate(model, proof.found).feasible_score
    complete = bool(proof.bound <= scores.max())
    return Run(proof.found[[scores.argmax()]], search.evaluations + len(scores), complete)


def _ideal_point(model: Model) -> Floats:
    """The objectives with every total at its best."""
    best_parts = (model.slope * (total_range(model) - model.worst)).max(0)
    return model.base + np.bincount(model.dimension, best_parts)


def _still_open(corners: Floats, ideal: Floats, findings: list[Finding]) -> Floats:
    """The zones that lie neither beyond the ideal point, nor in a region that is known to be empty."""
    closed = (corners + TOLERANCE >= ideal).any(1)
    for finding in findings:
        closed |= (corners + TOLERANCE >= finding.empty_above).all(1)
    return corners[~closed]


def _even_sample(corners: Floats) -> Floats:
    """Up to ``BATCH`` zones that lie far apart, so that they seldom find the same plan."""
    return corners[np.lexsort(corners.T)][:: math.ceil(len(corners) / BATCH)]


def split(corners: Floats, point: Floats) -> Floats:
    """The zones that remain once a point is known: each that held it gives way to one for each objective.

    >>> split(np.array([[0.0, 0.0]]), np.array([3.0, 2.0])).tolist()
    [[3.0, 0.0], [0.0, 2.0]]
    """
    held = (point > corners + TOLERANCE).all(1)
    if not held.any():
        return corners
    untouched = corners[~held]
    zones = [untouched]
    for d in range(len(point)):
        raised = corners[held]
        raised[:, d] = point[d]
        raised = np.unique(raised, axis=0)
        rivals = np.vstack([raised, untouched[untouched[:, d] == point[d]]])
        enclosing = (rivals <= raised[:, None]).all(2).sum(1)  # each zone encloses itself
        zones.append(raised[enclosing == 1])
    return np.vstack(zones)


class Zone(NamedTuple):
    """The task of one program: maximise the objective ``aim``, with those in ``held`` strictly above the corner."""

    corner: Floats
    aim: int
    held: list[int]

    def clearance(self, objectives: Floats) -> Floats:
        """How far each row lies above the corner, in the held objective where that is least."""
        return (objectives[:, self.held] - self.corner[self.held]).min(1, initial=np.inf)

    def values(self, outcome: Evaluation) -> Floats:
        """Each plan's value of ``aim``; minus infinity for one that is infeasible or outside the zone."""
        inside = (self.clearance(outcome.objectives) > TOLERANCE) & (outcome.violation == 0)
        return np.where(inside, outcome.objectives[:, self.aim], -np.inf)


def _zone_at(corner: Floats, formulation: Formulation, steps: Floats) -> Zone:
    """We maximise the objective with the finest step, since the coarser ones are easier to hold above a value."""
    varies = [objective.coefficients.any() for objective in formulation.objectives]
    aim = int(np.where(varies, steps, np.inf).argmin())
    return Zone(corner, aim, [d for d in range(len(steps)) if d != aim and corner[d] > NOWHERE])


def _zone_program(model: Model, formulation: Formulation, steps: Floats, zone: Zone, front: Ints) -> Program:
    """Where an objective moves in steps, "above the corner" is by most of a step.

    Where it does not, no epsilon is safe. The program then admits the zone's edge, and plans on it are shut out.
    """
    program = formulation.program.copy()
    for d in zone.held:
        floor = zone.corner[d] + MOST_OF_A_STEP * steps[d] - formulation.noise[d]
        program.at_least(formulation.objectives[d], floor, MARGIN)
    if (steps[zone.held] == 0).any():
        on_the_edge = np.abs(zone.clearance(evaluate(model, front).objectives)) <= TOLERANCE
        for x in front[on_the_edge]:
            shut_out(program, model, x)
    return program


def _give_up_the_edge(program: Program, formulation: Formulation, zone: Zone) -> None:
    """Move the zone's sides in by a sliver, to get past a crowd of plans that lie on them."""
    for d in zone.held:
        sliver = SMALLEST * np.abs(formulation.objectives[d].coefficients).max(initial=1e-3)
        program.at_least(formulation.objectives[d], zone.corner[d] + sliver)


def _search_zone(
    model: Model, formulation: Formulation, steps: Floats, front: Ints, watch: Watch, corner: Floats
) -> Finding:
    """Find the best plan in a zone. One that the program admits in error is shut out, and it is solved again."""
    zone = _zone_at(corner, formulation, steps)
    program = _zone_program(model, formulation, steps, zone, front)
    values = zone.values(evaluate(model, front))
    best, leader = values.max(), front[values.argmax()]
    plans = []
    sure = may_start_from_leader = True
    for attempt in range(2 * MOST_REJECTS):
        start = None
        if may_start_from_leader and best > -np.inf:
            start = Start(np.isin(np.arange(len(model.values)), model.first[:-1] + leader), best, steps[zone.aim])
        solution, bound, finished = maximise(program, formulation.objectives[zone.aim], start, watch)
        if solution is not None:
            plans.append(chosen(model, solution))
            value = zone.values(evaluate(model, plans[-1]))[0]
            if value > best:
                best, leader = value, plans[-1]
        if bound + formulation.noise[zone.aim] <= best + TOLERANCE:  # the zone holds nothing better
            break
        if solution is None or not finished:
            sure = False
            break
        shut_out(program, model, plans[-1])
        if np.array_equal(plans[-1], leader):
            may_start_from_leader = False
        if attempt == MOST_REJECTS:
            sure = may_start_from_leader = False
            _give_up_the_edge(program, formulation, zone)
    empty_above = corner.copy()
    empty_above[zone.aim] = max(best, NOWHERE)
    return Finding(plans, empty_above, sure)
