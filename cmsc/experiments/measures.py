"""The protocol by which a run's front is measured against a reference front.

Each objective is first rescaled, so that the reference front runs from 0 (its nadir) to 1. Hypervolume is taken from
just below the nadir, since from the origin most of it would be a block that every algorithm gets for free.
"""

from collections.abc import Sequence
from typing import Any

import moocore
import numpy as np

from cmsc.base.arrays import Floats
from cmsc.method.objectives import TOLERANCE
from cmsc.quality import hypervolume, igd_plus
from cmsc.solvers.pareto import least_crowded
from cmsc.solvers.settings import Snapshot

MARGIN = 0.1  # how far below the nadir the hypervolume begins, so that the ends of a front count too
MOST_LAG = 0.1  # the share of a checkpoint's evaluations, or else two iterations, by which its front may be older
#: The numbers of evaluations at which a run's front so far is kept: 100, 200, 500, 1000 and so on.
CHECKPOINTS = [digit * 10**power for power in range(2, 13) for digit in (1, 2, 5)]


def non_dominated(points: Floats) -> Floats:
    if len(points) == 0:
        return points
    if points.shape[1] == 1:
        return points.max(0, keepdims=True)
    return points[moocore.is_nondominated(-points)]


def pruned(front: Floats, points: int) -> Floats:
    return front[least_crowded(front, points)] if len(front) > points else front


def fronts_at_checkpoints(trace: Sequence[Snapshot], points: int) -> dict[str, list[list[float]]]:
    """For each checkpoint before the end, the latest front that had cost no more, unless that is far out of date."""
    fronts = {}
    for checkpoint in CHECKPOINTS:
        if trace and trace[0].evaluations <= checkpoint < trace[-1].evaluations:
            latest = next(step for step in reversed(trace) if step.evaluations <= checkpoint)
            if checkpoint - latest.evaluations <= max(2 * len(latest.objectives), MOST_LAG * checkpoint):
                fronts[str(checkpoint)] = pruned(non_dominated(latest.front), points).tolist()
    return fronts


def front_of_all_evaluated(trace: Sequence[Snapshot], final: Floats) -> Floats | None:
    """None if the run was so long that some of its iterations were not kept."""
    if trace and len(trace) <= trace[-1].iteration:
        return None
    parts = [final, *(step.objectives[step.violation == 0] for step in trace)]
    parts += [step.others for step in trace if step.others is not None]
    return non_dominated(np.vstack(parts))


class Yardstick:
    """Measures fronts against one reference front, under the case's weights."""

    def __init__(self, reference: Floats, weights: Floats, points: int) -> None:
        self.reference, self.weights, self.points = reference, weights, points
        self.nadir = reference.min(0, initial=np.inf)
        spans = reference.max(0, initial=-np.inf) - self.nadir
        self.spans = np.where(spans > 0, spans, 1.0)
        self.whole_volume = self._volume(reference)
        self.ceiling = self.share(pruned(reference, points))

    def _scaled(self, front: Any) -> Floats:
        return (np.reshape(front, (-1, len(self.weights))) - self.nadir) / self.spans

    def _volume(self, front: Any) -> float:
        return hypervolume((self._scaled(front) + MARGIN).clip(0))

    def share(self, front: Any) -> float:
        return self._volume(front) / self.whole_volume if len(front) else 0.0

    def distance(self, front: Any) -> float:
        return igd_plus(self._scaled(front), self._scaled(self.reference))

    def holds_optimum(self, front: Any) -> bool:
        best = (self.reference @ self.weights).max(initial=-np.inf)
        return bool(len(front) and (np.array(front) @ self.weights).max() >= best - TOLERANCE)

    def measure(self, run: dict[str, Any], longest: int) -> dict[str, Any]:
        """The columns of ``run_grid`` that need the reference. ``longest`` is the most evaluations of any run."""
        final, evaluated = pruned(np.array(run["front"]), self.points), run["evaluated"]
        progress = []
        for count in [*(checkpoint for checkpoint in CHECKPOINTS if checkpoint < longest), longest]:
            is_over = count >= run["evaluations"] or len(final) == 0
            front = final if is_over else run["checkpoints"].get(str(count))
            share, distance = (np.nan, np.nan) if front is None else (self.share(front), self.distance(front))
            progress.append({"evaluations": count, "hypervolume_share": share, "igd_plus": distance})
        return {
            "hypervolume_share": self.share(final),
            "igd_plus": self.distance(final),
            "optimum": self.holds_optimum(run["front"]),
            "unpruned_share": np.nan if evaluated is None else self.share(evaluated),
            "unpruned_igd_plus": np.nan if evaluated is None else self.distance(evaluated),
            "optimum_seen": self.holds_optimum(run["front"] if evaluated is None else evaluated),
            "ceiling": self.ceiling,
            "checkpoints": progress,
        }
