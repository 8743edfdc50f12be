"""Time (eq. 5) and reliability (eq. 7), which depend on how the workflow nests.

The paper gives each equation for four structures, one at a time. We write any nesting of them as one list of steps.
Step s computes one number, *slot* s, from the earlier slots ``a`` and ``b``. The last slot holds the total.

Suppose that A and B run in parallel, and both then ship to C. They take 2, 5 and 3 days, and the two shipments take
4 days and 2. The list for time is:

====  =====  ===  ===  =========  =================  ====================
slot  kind   a    b    which      value              meaning
====  =====  ===  ===  =========  =================  ====================
0                                 0                  always 0: the start
1                                                    only products use it
2     WORK   0         A          0 + 2 = 2          A ends
3     WORK   0         B          0 + 5 = 5          B ends
4     SHIP   2         A to C     2 + 4 = 6          A's part reaches C
5     SHIP   3         B to C     5 + 2 = 7          B's part reaches C
6     JOIN   4    5               max(6, 7) = 7      C can begin
7     WORK   6         C          7 + 3 = 10         the job ends
====  =====  ===  ===  =========  =================  ====================

The list for reliability starts from slot 1, which holds 1, and has one WORK step for each subtask. With reliabilities
of 0.9, 0.8 and 0.5, slots 2 to 4 hold 0.9, 0.72 and 0.36.

Work or a shipment inside a loop has the loop's count as its ``times``, and elsewhere 1. (The paper's loop holds one
subtask, so repeating a shipment is our extension.)

A branch has one BLEND step for each path, which adds the path's probability times slot ``b`` to the running sum in
slot ``a``. If its paths end on days 4 and 12, with probabilities 0.75 and 0.25, the two steps give 0 + 3 and 3 + 3 = 6.

JOIN brings two strands together. For time it takes the later one, and for reliability it multiplies them.
cmsc/model/flattening.py writes the lists.
"""

from cmsc.base.compiling import step
from cmsc.method.model import Model, Work

# The kinds of step. ``which`` is the subtask of a WORK or START step, the link of a SHIP, and the path of a BLEND.
WORK, SHIP, JOIN, BLEND, START = range(5)


@step
def total_durations(model: Model, work: Work, start: int) -> None:
    """Eq. 5: work and legs add up, parallel work is waited for, and a branch takes the mean of its paths."""
    steps, t = model.steps, work.times
    for c in range(len(model.durations)):
        k = model.durations[c]
        for s in range(steps.first_timing[start], len(steps.timing)):
            do = steps.timing[s]
            if do.kind == WORK:
                t[c, s] = t[c, do.a] + do.times * model.values[work.chosen[do.which], k]
            elif do.kind == SHIP:
                t[c, s] = t[c, do.a] + do.times * model.legs[work.leg[do.which], c]
            elif do.kind == JOIN:
                t[c, s] = max(t[c, do.a], t[c, do.b])
            elif do.kind == BLEND:
                t[c, s] = t[c, do.a] + steps.p[do.which] * t[c, do.b]
            else:
                t[c, s] = _start_time(model, work, c, s)
        work.totals[k] = t[c, len(steps.timing) - 1]


@step
def _start_time(model: Model, work: Work, c: int, s: int) -> float:
    """Past the paper: a START step holds a subtask back until its candidate's earliest start.

    Its ``times`` is 1, or 0 for a subtask that has begun already and so no longer waits for its input.
    """
    do = model.steps.timing[s]
    arrival = work.times[c, do.a]
    if model.starts[c] < 0:
        return arrival
    return max(do.times * arrival, model.values[work.chosen[do.which], model.starts[c]])


@step
def total_products(model: Model, work: Work, start: int) -> None:
    """Eq. 7: values multiply, a loop is a power, and a branch takes the mean of its paths."""
    steps, r = model.steps, work.products
    for c in range(len(model.products)):
        k = model.products[c]
        for s in range(steps.first_product[start], len(steps.product)):
            do = steps.product[s]
            if do.kind == WORK:
                r[c, s] = r[c, do.a] * power(model.values[work.chosen[do.which], k], do.times)
            elif do.kind == JOIN:  # a whole branch, whose mean is in slot b, is one more factor
                r[c, s] = r[c, do.a] * power(r[c, do.b], do.times)
            else:  # BLEND
                r[c, s] = r[c, do.a] + steps.p[do.which] * r[c, do.b]
        work.totals[k] = r[c, len(steps.product) - 1]


@step
def power(value: float, times: float) -> float:
    """``value ** times`` for a whole number of passes, without the cost of a power where there is no loop."""
    return value if times == 1 else value ** int(times)
