"""What may be claimed of a result: that its pick is proven, or its front complete. In doubt, less is claimed."""

from typing import NamedTuple

from cmsc.answers.cautions import ties, underflows
from cmsc.answers.searching import Search
from cmsc.answers.solved import Solved
from cmsc.answers.wide_scales import blurred_proof, stretched_scales, too_wide_scales
from cmsc.case.case import Case
from cmsc.method.objectives import TOLERANCE

PARTIAL_FRONT = "The exact solver was cut short or could not finish, so this front may not be the true one."


class Claims(NamedTuple):
    """The fields of the same names in ``Result``."""

    proven: bool
    complete: bool
    bound: float | None
    notices: tuple[str, ...]


def claims_of(case: Case, solved: Solved, search: Search) -> Claims:
    run, best_score = search.run, float(solved.outcome.score[0])
    lost_products = underflows(case, solved.full)
    notices = [
        *blurred_proof(case, search.proof),
        *lost_products,
        *stretched_scales(case, solved),
        *ties(case, solved),
        *too_wide_scales(case, solved.model, run.unresolved, "The front may lack some plans."),
    ]
    if search.solver == "exact" and not run.complete:
        notices.append(PARTIAL_FRONT)
    if lost_products:
        return Claims(proven=False, complete=False, bound=None, notices=tuple(notices))

    proven, bound = bool(run.complete), None
    if search.proof is not None:
        proven = proven or bool(search.proof.bound <= best_score + TOLERANCE)
        bound = best_score if proven else float(search.proof.bound)
    if len(case.dimensions) == 1:  # the front is then the best composition alone
        return Claims(proven, proven, bound, tuple(notices))
    return Claims(proven, bool(run.complete) and not run.unresolved, bound, tuple(notices))
