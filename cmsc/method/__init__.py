"""The paper's method, as functions of arrays. Every solver runs this code.

A job has *subtasks*, and each subtask has *candidates*. A *composition* ``x`` holds, for each subtask, the position of
its chosen candidate, counted from 0. That is the paper's integer encoding, and it meets eq. 17 by itself, since a
subtask cannot have two entries. A *link* joins two subtasks of which one ships to the other, and its *leg* is the
time, cost and carbon of that shipment between the two chosen candidates. Those are the *carried* indicators.

Read in this order:

==================  ===========================================================  ============
../fbwm.py          Weights from a panel's judgements                            eqs. 1-4
steps.py            Totals that depend on the order of the work: time and        eqs. 5, 7
                    reliability
model.py            The arrays that all of this works on; look fields up here
totals.py           Totals that only add up: cost, carbon and the ratings        eqs. 6, 8, 9
objectives.py       From totals to objectives, and the limits                    eqs. 10-17
../marcos.py        Ranks of each subtask's candidates                           eqs. 18-27
dominance.py        When one composition is better than another
crowding.py         Thinning a front so that it stays well spread
archive.py          The best compositions found so far
foraging.py         Where a bird starts, and where it flies                      eqs. 28-31
flock.py            One iteration of MOAHA and SE-MOAHA
choice.py           The score, and the recommended composition                   eq. 32
==================  ===========================================================  ============

``@kernel`` and ``@step`` compile a function, and ``@bundle`` lets it take a named tuple. None changes what the code
means. Only a kernel may make a new array, so the others write into scratch space. (The decorator ``@step`` has nothing
to do with the steps of a workflow.)

cmsc/model/build.py fills the arrays from a case, and cmsc/solvers/moaha.py places the first birds and repeats the
iteration. This folder imports nothing of ours but base.
"""
