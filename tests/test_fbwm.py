import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import REFERENCE
from pytest import approx
from scipy.optimize import linprog

import cmsc
from cmsc.fbwm import SCALE, Opinion, contradictions, fbwm, triangle
from cmsc.model.weights import panel, weigh


@st.composite
def panels(draw):
    n = draw(st.integers(2, 5))
    terms = st.lists(st.sampled_from([*SCALE, 2, 5]), min_size=n, max_size=n)
    people = range(draw(st.integers(1, 4)))
    return [Opinion(*draw(st.permutations(range(n)))[:2], draw(terms), draw(terms)) for _ in people]


def fuzzy_program(opinions, shares):
    """Eq. 3 with three variables for each weight: its rows, its objective and the graded means."""
    n, rows = len(opinions[0].best_over), []
    unit = np.eye(3 * n + len(opinions))
    for k, (best, worst, best_over, over_worst) in enumerate(opinions):
        for p, q, a in [(best, j, best_over[j]) for j in range(n)] + [(j, worst, over_worst[j]) for j in range(n)]:
            for part in range(3 if p != q else 0):
                gap = unit[3 * p + part] - triangle(a)[2 - part] * unit[3 * q + 2 - part]
                rows += [gap - unit[3 * n + k], -gap - unit[3 * n + k]]
    rows += [unit[3 * j + part] - unit[3 * j + part + 1] for j in range(n) for part in (0, 1)]
    means = np.array([(unit[3 * j] + 4 * unit[3 * j + 1] + unit[3 * j + 2]) / 6 for j in range(n)])
    return np.array(rows), np.r_[np.zeros(3 * n), shares], means


@pytest.mark.parametrize(
    "example", json.loads((REFERENCE / "best_worst.json").read_bytes())["cases"], ids=lambda e: e["id"]
)
def test_rezaei_2016(example):
    result = fbwm([Opinion(example["best"], example["worst"], example["best_to_others"], example["others_to_worst"])])
    assert result.weights == approx(example["weights"], abs=example["tolerance"])
    assert result.objective == approx(example["xi"], abs=example["tolerance"])


def test_constructed_panel_gives_the_papers_weights(arm):
    published = [0.5556, 0.2778, 0.1667, 0.1429, 0.4018, 0.4554, 0.5676, 0.2432, 0.1892, 0.5, 0.2083, 0.2917]
    weights = weigh(arm)
    assert list(weights.values.values()) == approx(published, abs=5e-5)
    assert not weights.ranges
    objectives = [fbwm(list(panel(arm, group).values())).objective for group in arm.groups]
    assert objectives == approx([0.201389, 0.183036, 0.263514, 0.256944], abs=1e-6)


@given(panels())
def test_agrees_with_the_full_fuzzy_program(opinions):
    shares = np.ones(len(opinions)) / len(opinions)
    result, (rows, z, means) = fbwm(opinions), fuzzy_program(opinions, shares)
    least = linprog(z, rows, np.zeros(len(rows)), [means.sum(0)], [1]).fun
    assert result.objective == approx(least, abs=1e-8)

    def lowest(direction):
        return linprog(direction @ means, np.vstack([rows, z]), [0] * len(rows) + [least], [means.sum(0)], [1]).fun

    assert result.low == approx([lowest(e) for e in np.eye(len(means))], abs=1e-6)
    assert result.high == approx([-lowest(-e) for e in np.eye(len(means))], abs=1e-6)
    away = result.weights - 1 / len(means)
    assert lowest(away) >= away @ result.weights - 1e-7  # no optimum is nearer to equal weights


@pytest.mark.slow
@given(panels())
def test_order_does_not_matter(opinions):
    last = len(opinions[0].best_over) - 1
    mirrored = [Opinion(last - o.best, last - o.worst, o.best_over[::-1], o.over_worst[::-1]) for o in opinions]
    assert fbwm(mirrored[::-1]).weights[::-1] == approx(fbwm(opinions).weights, abs=1e-7)


def test_influence_settles_a_disagreement():
    opposed = [Opinion(0, 1, [1, 2], [2, 1]), Opinion(1, 0, [2, 1], [1, 2])]
    assert not fbwm(opposed).unique
    result = fbwm(opposed, [3, 1])
    assert result.unique and result.weights == approx([2 / 3, 1 / 3]) and result.deviations == approx([0, 1])


@pytest.mark.parametrize(
    "best_over, over_worst, words",
    [
        ([1, 2, 2, 4], [3, 2, 2, 1], "both 4 and 3"),
        ([1, 2, 2, 4], [4, 5, 2, 1], "b leads d by more"),
        ([1, 2, 3, 6], [6, 2, 3, 1], "b and c change places"),
        ([1, 4, 2, 4], [4, 4, 4, 1], "twofold"),
    ],
)
def test_contradictions(best_over, over_worst, words):
    assert words in " ".join(contradictions(Opinion(0, 3, best_over, over_worst), "abcd"))
    assert not contradictions(Opinion(0, 3, [1, 2, 3, 6], [6, 3, 2, 1]), "abcd")


def test_given_and_missing_weights_bring_notices(arm):
    case = cmsc.revise(arm, judgements=None, weights={"economic": 2, "environmental": 1, "social": 1})
    weights = weigh(case)
    assert weights.values["economic"] == 0.5 and weights.values["time"] == approx(1 / 3)
    assert ["rescaled" in n for n in weights.notices] == [True, False, False, False]
    assert not weigh(cmsc.revise(arm, weights={"economic": 0.5, "environmental": 0.3, "social": 0.205})).notices
