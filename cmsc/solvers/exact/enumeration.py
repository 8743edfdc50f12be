"""The true front, by going through every composition in order, on all cores.

Compositions that begin alike are passed over together if even an ideal ending could not join the front.
They still count as evaluations, so a complete run reports the size of the space.
"""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from joblib import cpu_count

from cmsc.base.arrays import Floats, Ints
from cmsc.base.compiling import kernel
from cmsc.base.watch import Watch
from cmsc.method.archive import Pool, find_rival, offer
from cmsc.method.model import Model, Work, workspace
from cmsc.method.objectives import evaluate_from
from cmsc.model.build import count_compositions
from cmsc.model.places import link_table, place_agents
from cmsc.solvers.pareto import front_of, pool_of
from cmsc.solvers.settings import Run, Settings

SMALLEST_SLICE, FIRST_SLICE, LARGEST_SLICE = 2**8, 2**14, 2**23  # compositions
SPARE_ROOM = 1024  # rows by which an archive can grow, at least
ROUND_SECONDS = 0.3  # a large front slows the work, and the watch is read only between rounds


def enumerate_all(model: Model, settings: Settings, watch: Watch, search: Run | None = None) -> Run:
    """Enumerate in slices, keeping only the front so far, which begins as that of ``search`` if one was run.

    Of compositions with equal objectives the first in the candidates' order is kept, however many
    cores there are.
    """
    total = count_compositions(model)
    searched = 0 if search is None else search.evaluations
    end = total
    if settings.evaluations and settings.evaluations < total:
        end = settings.evaluations - searched
    bounding = with_ideals(model)
    front = np.zeros((0, len(model.share)), dtype=np.int64) if search is None else search.compositions
    done = width = min(end, FIRST_SLICE)
    front = _front_of_slice(bounding, front, range(done))
    cores = cpu_count()
    with ThreadPoolExecutor(cores) as threads:
        while done < end and watch.go_on(done / end):
            began = watch.seconds
            slices = [range(start, min(start + width, end)) for start in range(done, end, width)[:cores]]
            fronts = threads.map(partial(_front_of_slice, bounding, front), slices)
            known = {x.tobytes() for x in front}
            new = [x for found in fronts for x in found if x.tobytes() not in known]
            front = front_of(model, np.vstack([front, *new]), known=len(front))
            done = slices[-1].stop
            width = _next_width(width, watch.seconds - began, done)
    return Run(front, min(done + searched, total), complete=done == total)


def _next_width(width: int, seconds: float, done: int) -> int:
    """A width of slice that should take about ``ROUND_SECONDS``, judging by the last round."""
    at_that_rate = int(width * ROUND_SECONDS / max(seconds, 1e-6))
    return SMALLEST_SLICE + min(at_that_rate, done, LARGEST_SLICE)


def with_ideals(model: Model) -> Model:
    """The model with one more candidate, last in each subtask, that has the best of every value and leg.

    Totals rise with values, so a composition that ends in ideals is at least as good as any real ending.
    """
    subtasks = len(model.share)
    agents = place_agents(model)
    tables = [np.zeros((0, len(model.carried)))]
    for link, (a, b) in enumerate(zip(model.steps.source, model.steps.target, strict=True)):
        table = link_table(model, link, agents[a].rows, agents[b].rows)
        tables.append(_with_ideal_place(table, model.sign[model.carried]))
    ideal_values = np.maximum.reduceat(model.values * model.sign, model.first[:-1]) * model.sign
    ideal_places = np.array([len(own.rows) for own in agents])
    ideal_services = model.service.max() + 1 + np.arange(subtasks)
    ends = model.first[1:]
    return model._replace(
        first=model.first + np.arange(subtasks + 1),
        values=np.insert(model.values, ends, ideal_values, axis=0),
        place=np.insert(np.concatenate([own.of for own in agents]), ends, ideal_places),
        service=np.insert(model.service, ends, ideal_services),
        legs=np.concatenate(tables),
        leg_start=np.cumsum([len(table) for table in tables])[:-1].copy(),
        leg_width=ideal_places[model.steps.target] + 1,
    )


def _with_ideal_place(table: Floats, sign: Floats) -> Floats:
    """A link's legs as rows, with one more origin and one more destination that have the best leg to anywhere."""
    goodness = table * sign
    for axis in (0, 1):
        goodness = np.concatenate([goodness, goodness.max(axis, keepdims=True)], axis)
    origins, destinations, carried = goodness.shape
    return goodness.reshape(origins * destinations, carried) * sign


def _front_of_slice(model: Model, front: Ints, numbers: range) -> Ints:
    """The front after the compositions with the given serial numbers. ``model`` has the ideals."""
    sizes = np.diff(model.first) - 1  # which is also the position of each subtask's ideal
    free = np.flatnonzero(sizes > 1) if sizes.max() > 1 else np.zeros(1, dtype=np.int64)
    group = np.r_[np.cumprod(sizes[free][::-1])[::-1], 1]
    number = numbers.start
    while number < numbers.stop:  # once more each time that the archive fills up
        archive = pool_of(model, front, spare=len(front) + SPARE_ROOM)
        x = np.zeros_like(sizes)
        x[free] = sizes[free]
        number = _enumerate(model, x, free, group, number, numbers.stop, workspace(model), archive)
        front = archive.x[: archive.size[0]]
    return front


@kernel
def _enumerate(model: Model, x: Ints, free: Ints, group: Ints, number: int, end: int, work: Work, archive: Pool) -> int:
    """Go through the serial numbers up to ``end``, or until the archive is full, and return the next one.

    This is branch and bound, depth first. The subtasks in ``free`` have a choice. Once the first d of them are
    chosen, ``group[d]`` compositions remain, and ``x`` stands for them all, with ideals in the other places.
    """
    depth = 0  # x has real candidates up to the subtask free[depth]
    changed = 0  # the first subtask that differs from the last evaluation
    rival = 0
    first = number  # it may lie in the middle of its groups, which all later numbers begin
    x[free[0]] = number // group[1]
    while number < end and archive.size[0] < len(archive.x):
        violation = evaluate_from(model, x, work, changed)
        rival = find_rival(archive, work.objectives, violation, rival)
        promising = rival < 0
        if promising and depth + 1 < len(free):  # branch: choose for the next subtask too
            depth += 1
            x[free[depth]] = number % group[depth] // group[depth + 1] if number == first else 0
        else:  # x is a whole composition, or no ending can save it: pass on to the next group
            if promising:
                offer(archive, x, work.objectives, violation)
            already_passed = number % group[depth + 1] if number == first else 0
            number += group[depth + 1] - already_passed
            x[free[depth]] += 1
            while depth > 0 and x[free[depth]] * group[depth + 1] == group[depth]:  # past its last, on its ideal
                depth -= 1
                x[free[depth]] += 1
        changed = free[depth]
    return number
