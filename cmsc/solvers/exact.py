"""The true front, by trying every composition on all cores."""

import math
import os
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from cmsc.arrays import Ints
from cmsc.errors import InputError
from cmsc.evaluator import Model, Work, normalise, total_from, workspace
from cmsc.model import count_compositions
from cmsc.runtime import Watch, kernel, step
from cmsc.solvers.pareto import Pool, covers, front_of, offer, pool_of
from cmsc.solvers.search import Run, Settings

MOST_COMPOSITIONS = 10**10
FIRST_SLICE, LARGEST_SLICE = 2**14, 2**21


def exact(model: Model, settings: Settings, watch: Watch) -> Run:
    """Enumerate in slices, keeping only the front so far.

    Of compositions with equal objectives the first in the candidates' order is kept, however many
    cores there are.
    """
    total = count_compositions(model)
    if total > MOST_COMPOSITIONS:
        raise InputError(
            f"The exact solver cannot finish this case: it has about 10^{math.log10(total):.0f} compositions, "
            f"and enumeration stops at 10^{math.log10(MOST_COMPOSITIONS):.0f}. Use the solver 'auto'."
        )
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    end = min(total, settings.evaluations or total)
    done = min(end, FIRST_SLICE)
    front = _front_of_slice(model, np.zeros((0, len(model.share)), dtype=np.int64), range(done))
    with ThreadPoolExecutor(cores) as threads:
        while done < end and watch.go_on(done / end):
            width = min(done, LARGEST_SLICE)
            slices = [range(at, min(at + width, end)) for at in range(done, end, width)[:cores]]
            found = threads.map(partial(_front_of_slice, model, front), slices)
            known = {x.tobytes() for x in front}
            new = [x for part in found for x in part if x.tobytes() not in known]
            front = front_of(model, np.vstack([front, *new]), known=len(front))
            done = slices[-1].stop
    return Run(front, done, complete=done == total)


def _front_of_slice(model: Model, front: Ints, numbers: range) -> Ints:
    """The front after trying the compositions with the given serial numbers."""
    x, rest = np.zeros(len(model.share), dtype=np.int64), numbers.start
    for i, size in reversed(list(enumerate(np.diff(model.first).tolist()))):
        rest, x[i] = divmod(rest, size)
    left = len(numbers)
    while left:
        archive = pool_of(model, front, spare=len(front) + 1024)
        left -= _enumerate(model, x, left, workspace(model), archive)
        front = archive.x[: archive.size[0]]
    return front


@step
def _advance(model: Model, x: Ints) -> int:
    """Turn ``x`` to the next composition like an odometer, and return the first subtask that changed."""
    i = len(x) - 1
    while i > 0 and model.first[i] + x[i] + 1 == model.first[i + 1]:
        x[i] = 0
        i -= 1
    x[i] += 1
    return i


@step
def _try_next(model: Model, x: Ints, count: int, work: Work, archive: Pool) -> int:
    changed = 0
    rival = -1  # the member that kept the last composition out is likely to keep this one out too
    for tried in range(count):
        if archive.size[0] == len(archive.x):
            return tried
        violation = total_from(model, x, work, changed)
        if archive.size[0] == 0 or violation <= archive.violation[0]:
            normalise(model, work)
            if rival < 0 or violation < archive.violation[0] or not covers(archive.f[rival], work.objectives):
                rival = offer(archive, x, work.objectives, violation)
        changed = _advance(model, x)
    return count


@kernel
def _enumerate(model: Model, x: Ints, count: int, work: Work, archive: Pool) -> int:
    """Try ``count`` compositions from ``x`` on, or fewer if the archive fills, and return how many."""
    return _try_next(model, x, count, work, archive)
