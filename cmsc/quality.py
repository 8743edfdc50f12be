"""How good a set of objective vectors is. All objectives are maximised."""

import moocore
import numpy as np
from numpy.typing import ArrayLike


def hypervolume(front: ArrayLike) -> float:
    """The volume between the origin and the front.

    >>> hypervolume([[1.0, 0.5], [0.5, 1.0]])
    0.75
    """
    negated = -np.asarray(front, dtype=float)  # moocore's own `maximise` can overwrite its input
    return float(moocore.hypervolume(negated, ref=np.zeros(negated.shape[1]))) if negated.size else 0.0


def igd_plus(front: ArrayLike, true_front: ArrayLike) -> float:
    """The mean distance by which the nearest member of ``front`` falls short of each true point.

    >>> igd_plus([[1.0, 0.5]], [[1.0, 0.5], [0.5, 1.0]])
    0.25
    """
    negated = -np.asarray(front, dtype=float)
    return float(moocore.igd_plus(negated, ref=-np.asarray(true_front, dtype=float))) if negated.size else np.inf
