"""A case's weights, from its panel or as given, and the MARCOS ranks that follow from them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from cmsc import fbwm
from cmsc.base.arrays import Floats, Ints
from cmsc.case.case import Case, first_rows, group_title
from cmsc.marcos import final_weights, marcos

_fbwm = lru_cache(maxsize=256)(fbwm.fbwm)


@dataclass(frozen=True)
class Weights:
    """The weight of every dimension, and of every indicator within its dimension."""

    values: Mapping[str, float]
    #: The least and greatest optimal value of each weight that the panel leaves open.
    ranges: Mapping[str, tuple[float, float]]
    #: For each group that a panel judged, each decision maker's deviation.
    deviations: Mapping[str, Mapping[str, float]]
    notices: tuple[str, ...]


def panel(case: Case, group: str) -> dict[str, fbwm.Opinion]:
    """Each decision maker's opinion on one of ``case.groups``; empty if the group was not judged."""
    members = case.groups[group]
    if case.judgements is None or len(members) < 2:
        return {}
    said: dict[str, dict[str, list[str]]] = {}
    for person, criterion, *answers in case.judgements.to_numpy().tolist():
        if criterion in members:
            said.setdefault(person, {})[criterion] = answers
    opinions = {}
    for person, rows in said.items():
        roles, best_over, over_worst = zip(*(rows[member] for member in members), strict=True)
        opinions[person] = fbwm.Opinion(roles.index("best"), roles.index("worst"), best_over, over_worst)
    return opinions


def weigh(case: Case) -> Weights:
    """Weigh each group by its panel (eqs. 1-4), by the case's ``weights``, or else equally."""
    values: dict[str, float] = {}
    ranges: dict[str, tuple[float, float]] = {}
    deviations, notices = {}, []
    for group, members in case.groups.items():
        if opinions := panel(case, group):
            influence = tuple(case.decision_makers.get(person, 1.0) for person in opinions)
            solved = _fbwm(tuple(opinions.values()), influence)
            raw = solved.weights
            deviations[group] = dict(zip(opinions, solved.deviations.round(10).tolist(), strict=True))
            notices += [f"On {group_title(group)}, {clash}." for clash in _clashes(opinions, members)]
            if not solved.unique:
                ranges |= _open_ranges(solved, members)
                listed = ", ".join(f"{m} {ranges[m][0]:.4f} to {ranges[m][1]:.4f}" for m in members)
                notices.append(
                    f"The panel's weights for {group_title(group)} are not unique ({listed}); the most equal are used."
                )
        else:
            raw, remarks = _given_or_equal(case, group)
            notices += remarks
        values |= dict(zip(members, (raw / raw.sum()).tolist(), strict=True))
    return Weights(values, ranges, deviations, tuple(notices))


def _open_ranges(solved: fbwm.GroupWeights, members: tuple[str, ...]) -> dict[str, tuple[float, float]]:
    lows, highs = solved.low.round(9).tolist(), solved.high.round(9).tolist()
    return dict(zip(members, zip(lows, highs, strict=True), strict=True))


def _given_or_equal(case: Case, group: str) -> tuple[Floats, list[str]]:
    """The weights of a group that no panel judged, before rescaling, with any notice about them."""
    members, title = case.groups[group], group_title(group)
    if members[0] in case.weights:
        given = np.array([case.weights[member] for member in members])
        if round(abs(given.sum() - 1), 12) > 0.01:
            return given, [f"The weights of {title} sum to {given.sum():g}; they are rescaled to sum to 1."]
        return given, []
    if len(members) == 1:
        return np.ones(1), []
    return np.ones(len(members)), [f"No weights or judgements are given for {title}; they get equal weights."]


def _clashes(opinions: dict[str, fbwm.Opinion], members: tuple[str, ...]) -> list[str]:
    people, views = list(opinions), list(opinions.values())
    within = [
        f"{person}'s judgements contradict each other: {fault}"
        for person, opinion in opinions.items()
        for fault in fbwm.contradictions(opinion, members)
    ]
    against: dict[str, tuple[str, str]] = {}
    for a, b in fbwm.opposed(views):
        against.setdefault(members[views[a].best], (people[a], people[b]))
    return within + [f"{name} is {a}'s best criterion but {b}'s worst" for name, (a, b) in against.items()]


def overall_weights(case: Case, weights: Weights) -> Floats:
    """Each indicator's weight times its dimension's (eq. 21); 0 for one with no dimension."""
    of_dimensions = [weights.values[i.dimension] if i.dimension else 0.0 for i in case.indicators]
    return final_weights(of_dimensions, [weights.values.get(name, 0.0) for name in case.indicator_names])


def rank_services(case: Case, weights: Weights) -> Ints:
    """The MARCOS rank of each row of ``case.services`` among the candidates of its subtask."""
    omega, goals = overall_weights(case, weights), [i.goal for i in case.indicators]
    starts = first_rows(case)
    tables = np.split(case.services[case.indicator_names].to_numpy(), starts[1:])
    # MARCOS takes ratios, so a column with a negative value is moved up until its least equals its range.
    tables = [np.where(t.min(0) < 0, t - t.min(0) + np.ptp(t, axis=0), t) for t in tables]
    return np.concatenate([marcos(table, omega, goals).ranks for table in tables])
