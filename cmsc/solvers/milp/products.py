"""Eq. 7 in an integer program.

A product is linear in logarithms. Wherever it is needed as a plain number, the exponential is replaced by
straight lines that err on the hopeful side.
"""

import numpy as np

from cmsc.base.arrays import Floats, Ints
from cmsc.method.model import ONE, ZERO, Model
from cmsc.method.steps import BLEND, WORK
from cmsc.solvers.milp.program import MARGIN, Linear, Program, dot, one_of

PIECES = 12
FAINT = -10.0  # no line touches the exponential below this logarithm
UNDERFLOW = 1e-300  # a slot that is never larger cannot be divided by
NEARLY_ZERO = 1e-12  # stands for 0 under a logarithm


def product(program: Program, model: Model, choices: list[Ints], k: int, slots: Floats, limits: list[float]) -> Linear:
    """The total. Each slot is taken as a share of its greatest value: a blend as it is, any other as a logarithm.

    ``slots`` holds their least values, their greatest, and those at known compositions.
    """
    high, sign = slots[1], model.sign[k]
    logs = np.log(np.divide(slots, high, out=np.ones_like(slots), where=high > 0).clip(NEARLY_ZERO, 1))
    v = {ZERO: Linear(), ONE: Linear()}  # each slot, in the program's variables
    least = {ONE: 0.0}  # the least of each logarithm

    def as_share(s: int) -> Linear:
        """A slot that is held as a logarithm, as a plain share again."""
        points = _points(least[s], logs[2:, s])
        if sign > 0:
            return _chords(program, v[s], points)
        lowest = np.exp(least[s]) if least[s] > FAINT else 0.0
        share = program.between(lowest, 1 - 0.01 * np.expm1(least[s]))
        _tangents(program, share, v[s], points)
        return share

    for s, (kind, a, b, which, times) in enumerate(model.steps.product[2:].tolist(), 2):
        if kind == BLEND:
            mean = high[a] * v[a] + model.steps.p[which] * high[b] * as_share(b)
            v[s] = (1 / high[s]) * mean if high[s] > UNDERFLOW else Linear(1.0)
            continue
        if kind == WORK:
            values = model.values[choices[which], k]
            each = np.log((values / values.max()).clip(NEARLY_ZERO)) if values.any() else values
            lowest, factor = each.min(), -1 * one_of(-each, choices[which])
        else:  # the logarithm of a branch's mean
            lowest = logs[0, b] * 1.001
            factor, points = program.between(lowest, 0), _points(lowest, logs[2:, b])
            if sign > 0:
                _tangents(program, v[b] + 1e-15, factor, points)
            else:
                program.at_least(_chords(program, factor, points) + 1e-15, v[b])
        least[s], v[s] = least[a] + times * lowest, v[a] + times * factor
    last = len(model.steps.product) - 1
    if high[last] > UNDERFLOW:
        _meet_limits(program, v[last], np.divide(limits, high[last]), sign)
    return high[last] * as_share(last) if model.slope[k] else Linear()


def _meet_limits(program: Program, log: Linear, limits: Floats, sign: float) -> None:
    """A limit on a product is a limit on its logarithm. A floor of 0 is always met."""
    for limit in limits:
        if sign < 0 or limit > NEARLY_ZERO:
            program.at_least(sign * log + 1e-14, sign * np.log(max(limit, NEARLY_ZERO)), MARGIN)


def _points(least: float, marks: Floats) -> Floats:
    """Where lines touch the exponential, from ``least`` to 0: at the marks, densely near the first, and evenly."""
    even = 2 * np.log(np.linspace(max(np.exp(least / 2), 1e-2), 1, PIECES + 1))  # pieces with equal errors
    width, kept = min(1.0, -least), [least, 0.0]
    near = marks[:1, None] + np.array([-0.03, -0.01, 0.01, 0.03]) * width
    if width <= 1e-8:  # over so short a stretch, the exponential is a straight line
        return np.unique(kept)
    for point in np.r_[marks, near.ravel(), even].clip(least, 0):
        if point > FAINT and np.abs(np.array(kept) - point).min() > 1e-3 * width:  # lines nearly alike trouble HiGHS
            kept.append(point)
    return np.unique(kept)


def _tangents(program: Program, share: Linear, log: Linear, points: Floats) -> None:
    """Hold ``share`` above tangents, which lie below exp(``log``)."""
    for point in points[points > FAINT]:
        program.at_least(share, np.exp(point) * (log + (1 - point)))


def _chords(program: Program, log: Linear, points: Floats) -> Linear:
    """A quantity that can rise to the chords, which lie above exp(``log``)."""
    filled = program.variables(len(points) - 1)  # how much of each piece is used, from the left
    program.at_least(log, dot(np.diff(points), filled) + points[0] * (1 + 1e-14))
    for n, full in enumerate(program.variables(max(len(points) - 2, 0), whole=True)[:, None]):
        program.at_least(dot(1, filled[[n]]), dot(1, full))
        program.at_least(dot(1, full), dot(1, filled[[n + 1]]))
    return dot(np.diff(np.expm1(points)), filled) + np.exp(points[0])
