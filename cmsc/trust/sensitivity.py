"""Would other weights, or the loss of a supplier, change the pick?

Changing the dimensions' weights only re-ranks the front, so those answers are as complete as the result's
front is. Any other change moves the front itself, so the case is solved again: exactly if it has up to 20
million compositions, else by a short local search. All answers keep the result's ``fix`` and ``exclude``.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from cmsc.answers.diagnosis import check_enough_services
from cmsc.answers.result import Result
from cmsc.answers.solved import describe_change
from cmsc.base.arrays import Floats, Ints
from cmsc.base.errors import InfeasibleError, InputError, check_whole
from cmsc.base.watch import progress_bar
from cmsc.case.under_way import begun
from cmsc.io.cases import revise
from cmsc.model.build import by_score, compositions_of, neighbours, rows_of, total_range
from cmsc.model.evaluator import evaluate
from cmsc.model.restrictions import Restrictions, restricted
from cmsc.model.usable import usable
from cmsc.model.weights import Weights, overall_weights, weigh
from cmsc.solvers.again import solve_again

TIE_BREAK = 1e-7  # the weight of the score beside one indicator


def weight_ranges(result: Result) -> pd.DataFrame:
    """For each dimension, the weights from ``low`` to ``high`` over which the pick stays best.

    The other dimensions keep their proportions. ``below`` and ``above`` say what changes beyond each end.
    """
    front, weights = result.front, result.weights.loc[result.case.dimensions, "weight"].to_numpy()
    lead = front["objectives"].to_numpy()[0] - front["objectives"].to_numpy()  # the pick's, over each rival
    rows = []
    for d, alone in enumerate(np.eye(len(weights))):
        others = weights * (1 - alone)
        if not others.any():  # they have no weight now, so they would share equally
            others = 1 - alone
        ends = [0.0, 1.0] if len(weights) > 1 else [1.0, 1.0]
        takers = ["", ""]
        at_0, at_1 = lead @ others / (others.sum() or 1), lead[:, d]  # the lead is linear in the weight
        for end, (here, there) in enumerate([(at_0, at_1), (at_1, at_0)]):
            if len(rivals := np.flatnonzero(here < -1e-12)):
                distance = here[rivals] / (here[rivals] - there[rivals].clip(0))
                ends[end] = abs(end - distance.max())
                takers[end] = describe_change(front["services"].iloc[rivals[distance.argmax()]], result.best.services)
        rows.append([weights[d], *ends, *takers])
    index = pd.Index(result.case.dimensions, name="dimension")
    return pd.DataFrame(rows, index, ["weight", "low", "high", "below", "above"])


def winner_map(result: Result, steps: int = 100) -> pd.DataFrame:
    """The winner over a grid of three dimensions' weights; ``winner`` is its row in ``result.front``."""
    check_whole("steps", steps, 1)
    if len(result.case.dimensions) != 3:
        raise InputError(f"A map needs 3 dimensions, not {len(result.case.dimensions)}. Use weight_ranges instead.")
    grid = np.array([(a, b, steps - a - b) for a in range(steps + 1) for b in range(steps + 1 - a)]) / steps
    winners = (grid @ result.front["objectives"].to_numpy().T).round(12).argmax(1) + 1
    return pd.DataFrame(grid, columns=result.case.dimensions).assign(winner=winners)


def win_shares(
    result: Result, samples: int = 300, seed: int = 0, *, concentration: float | None = 30.0, within: bool = True
) -> pd.DataFrame:
    """How often each composition is best when the weights are drawn at random.

    Args:
        result: A solved case.
        samples: How many sets of weights to draw.
        seed: The seed of the draws.
        concentration: Each group's weights follow a Dirichlet distribution around the case's own; a weight w
            has the variance w (1 - w) / (concentration + 1). None makes all sets of weights equally likely.
        within: Also vary the weights inside the dimensions, and solve again for each draw.

    Returns:
        A row for each winner, with the column groups ``share``, ``change`` (from the pick) and ``services``.
    """
    check_whole("samples", samples, 1)
    check_whole("seed", seed, 0)
    if concentration is not None and not 1 <= concentration < np.inf:
        raise InputError(f"concentration is {concentration!r}. Give a number of 1 or more, or None.")
    case, rng = result.case, np.random.default_rng(seed)
    model, front, own = result.solved.model, result.solved.front, result.weights["weight"]
    objectives, centres = evaluate(model, front).objectives, [own[list(group)] for group in case.groups.values()]
    wins: Counter[tuple[int, ...]] = Counter()
    with progress_bar("weights", samples) as bar:
        for _ in range(samples):
            drawn: dict[str, float] = {}
            for centre in centres:
                alpha = np.ones(len(centre)) if concentration is None else concentration * centre.to_numpy()
                drawn |= dict(zip(centre.index, rng.dirichlet(alpha), strict=True))
            winner = front[(objectives @ [drawn[d] for d in case.dimensions]).round(12).argmax()]
            if within:
                omega = overall_weights(case, Weights(drawn, {}, {}, ()))
                winner = solve_again(by_score(model, omega), np.array([winner, *wins]), seed).x
            wins[tuple(winner)] += 1
            bar.update()
    winners, counts = zip(*wins.most_common(), strict=True)
    return _table(result, [rows_of(model, x) for x in winners], {"share": np.divide(counts, samples)})


def leave_one_out(result: Result) -> pd.DataFrame:
    """The best composition when each decision maker is left out of the panel.

    Returns:
        A row for each, with the column groups ``loss`` (what keeping the pick would lose in score under the new
        weights), ``weights``, ``change`` and ``services``. It is empty unless the panel has two or more.
    """
    case, model, front = result.case, result.solved.model, result.solved.front
    panel = case.judgements if case.judgements is not None else pd.DataFrame({"decision_maker": []})
    influence = {person: case.decision_makers.get(person, 1.0) for person in panel["decision_maker"]}
    people, rows, losses, weights = [], [], [], []
    for person in influence:
        rest = {other: share for other, share in influence.items() if other != person}
        if any(rest.values()):
            new = weigh(revise(case, judgements=panel[panel["decision_maker"] != person], decision_makers=rest))
            omega = overall_weights(case, new)
            x, score, _ = solve_again(by_score(model, omega), front, result.seed)
            people.append(person)
            rows.append(rows_of(model, x))
            losses.append(score - evaluate(by_score(model, omega), front[0]).score[0])
            weights.append(new.values)
    table = _table(result, rows, {"loss": losses, "weights": pd.DataFrame(weights, columns=result.weights.index)})
    return table.set_axis(pd.Index(people, name="without"))


def fallbacks(result: Result) -> pd.DataFrame:
    """For each service in the pick, the best plan without it, on the full case's scale.

    A service drops out of every subtask that it has not begun, and any ``fix`` to it lapses, as does ``max_changes``.

    Returns:
        A row for each, with the column groups ``score``, ``loss``, ``proven``, ``totals``, ``change`` and ``services``.
        Where no feasible plan was found the score is NaN, and ``proven`` says whether none exists.
    """
    case, pick = result.case, result.best
    omega = overall_weights(case, result.solved.weights)
    at_work = begun(case)
    lost = list(dict.fromkeys(service for task, service in pick.services.items() if task not in at_work))
    model = result.solved.model
    known = np.vstack([result.solved.rows, rows_of(model, neighbours(model, result.solved.front[0]))])
    rows, scores, proven = [], [], []
    with progress_bar("fallbacks", len(lost)) as bar:
        for service in lost:
            plan, score, sure = _best_without(result, service, omega, known)
            rows.append(plan)
            scores.append(score)
            proven.append(sure)
            bar.update()
    figures = {"score": scores, "loss": pick.score - np.array(scores), "proven": proven}
    table = _table(result, rows, figures | {"totals": _totals(result, rows)})
    return table.set_axis(pd.Index(lost, name="without"))


def _best_without(result: Result, service: str, omega: Floats, known: Ints) -> tuple[Ints | None, float, bool]:
    """The best plan without a service, its score, and whether that is proven. Plans are rows of ``case.services``."""
    fix = {task: fixed for task, fixed in result.fix.items() if fixed != service}
    try:
        model = restricted(result.case, result.solved.full, Restrictions(fix, (*result.exclude, service)))
        check_enough_services(result.case, model)
    except InfeasibleError:
        return None, np.nan, True
    still_there = compositions_of(model, known[np.isin(known, model.row).all(1)])
    x, score, proven = solve_again(by_score(model, omega), still_there, result.seed)
    return (rows_of(model, x), score, proven) if score > -np.inf else (None, np.nan, proven)


def extremes(result: Result, names: Sequence[str]) -> list[tuple[Ints, bool]]:
    """For each indicator, the feasible plan found that is best in it, and whether that is proven.

    Of plans that are equal in it, the one with the better score is taken.
    """
    case, model = result.case, result.solved.model
    omega, unit = overall_weights(case, result.solved.weights), np.eye(len(case.indicators))
    spans = np.ptp(total_range(usable(model, passes=1) or model), axis=0)[: len(omega)]
    zoom = np.abs(model.ideal - model.worst)[: len(omega)] / np.where(spans > 0, spans, np.inf)
    found = []
    for k in map(case.indicator_names.index, names):
        x, _, proven = solve_again(
            by_score(model, zoom[k] * unit[k] + TIE_BREAK * omega), result.solved.front, result.seed
        )
        found.append((x, proven))
    return found


def _totals(result: Result, plans: Sequence[Ints | None]) -> pd.DataFrame:
    full, names = result.solved.full, result.case.indicator_names
    totals = [
        [np.nan] * len(names) if rows is None else evaluate(full, compositions_of(full, rows)).totals[0]
        for rows in plans
    ]
    return pd.DataFrame([row[: len(names)] for row in totals], columns=names)


def _table(result: Result, plans: Sequence[Ints | None], figures: dict[str, object]) -> pd.DataFrame:
    """Plans, given as rows of ``case.services``, after some figures about them."""
    names, pick = result.case.services["service"].to_numpy(), result.best.services
    services = pd.DataFrame([[None] * len(pick) if rows is None else names[rows] for rows in plans], columns=list(pick))
    changes = ["no feasible plan" if rows is None else describe_change(names[rows], pick) for rows in plans]
    groups = figures | {"change": changes, "services": services}
    parts = {
        name: part if isinstance(part, pd.DataFrame) else pd.DataFrame({"": part}) for name, part in groups.items()
    }
    return pd.concat(parts, axis=1).set_axis(pd.RangeIndex(1, len(plans) + 1))
