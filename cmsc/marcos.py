"""MARCOS (eqs. 18-27): rank candidates by their utility relative to an ideal and an anti-ideal one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cmsc.base.arrays import Floats, Ints


@dataclass(frozen=True)
class Marcos:
    """Every table of the method. Extended tables have the anti-ideal first and the ideal last."""

    extended: Floats  #: X', eqs. 18-20
    normalised: Floats  #: extended; the ratios of eq. 22
    weighted: Floats  #: extended; V, eq. 22
    sums: Floats  #: extended; S, the row sums of V
    to_ideal: Floats  #: U+, eq. 23
    to_anti_ideal: Floats  #: U-, eq. 24; infinite where only the anti-ideal's sum is 0
    f_ideal: float  #: f(U+), eq. 26; the same for every candidate
    f_anti_ideal: float  #: f(U-), eq. 27; likewise
    utility: Floats  #: f(U), eq. 25
    ranks: Ints  #: 1 is best; ties go by row order


def marcos(matrix: ArrayLike, weights: ArrayLike, goals: Sequence[str]) -> Marcos:
    """Eqs. 18-27: rank the rows of ``matrix``, whose columns have the given weights and goals ("min" or "max").

    The method is that of Stević et al. (2020), whose eqs. 23-24 we use: in our copy of the paper the two are
    identical, and divide by raw values. A value equal to its column's ideal normalises to 1, so
    zeros are allowed. Eqs. 25-27 are used in the form S (A + B) / (A² + AB + B²), with S, A and B the
    sums of the candidate, the ideal and the anti-ideal, which holds at B = 0 too.

    >>> marcos([[4, 0.9], [2, 0.6], [1, 0.18]], [0.4, 0.6], ["min", "max"]).sums[1:-1].round(2)
    array([0.7 , 0.6 , 0.52])
    """
    values, omega = np.array(matrix, dtype=float), np.array(weights, dtype=float)
    if values.ndim != 2 or not values.size or not (values.shape[1],) == omega.shape == (len(goals),):
        raise ValueError("Give a matrix with a row for each candidate, and a weight and a goal per column.")
    if not set(goals) <= {"min", "max"}:
        raise ValueError("Each goal must be 'min' or 'max'.")
    if not all(np.isfinite(a).all() and a.min() >= 0 for a in (values, omega)) or not omega.any():
        raise ValueError("Values and weights must be finite and not negative, and some weight positive.")

    benefit = np.array(goals) == "max"
    ideal = np.where(benefit, values.max(0), values.min(0))
    anti_ideal = np.where(benefit, values.min(0), values.max(0))
    extended = np.vstack([anti_ideal, values, ideal])
    # Eq. 22 is ideal / value for a cost and value / ideal for a benefit: in both, the smaller over the larger.
    smaller, larger = np.minimum(extended, ideal), np.maximum(extended, ideal)
    normalised = np.divide(smaller, larger, out=np.ones_like(extended), where=extended != ideal)
    weighted = normalised * omega
    sums = weighted.sum(1)
    b, s, a = sums[0], sums[1:-1], sums[-1]
    to_anti_ideal = s / b if b > 0 else np.where(s > 0, np.inf, 1.0)
    utility = s * (a + b) / (a * a + a * b + b * b)
    ranks = np.argsort(np.argsort(-utility.round(12), kind="stable")) + 1
    return Marcos(extended, normalised, weighted, sums, s / a, to_anti_ideal, a / (a + b), b / (a + b), utility, ranks)


def final_weights(of_dimensions: ArrayLike, within: ArrayLike) -> Floats:
    """Eq. 21: each indicator's weight omega is its dimension's weight W, times its weight w within that dimension."""
    return np.multiply(of_dimensions, within, dtype=float)
