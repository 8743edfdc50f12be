import numpy as np
import pandas as pd
import pytest
from oracle import CASES, FAULTS, hand_worked
from pytest import approx

import cmsc
from cmsc.examples.template import template_case


@pytest.fixture
def junk():
    return cmsc.load_case(FAULTS / "useless-offer")


def test_a_useless_offer_that_flips_the_pick_is_named(junk):
    (notice,) = cmsc.solve(junk).notices
    assert all(
        words in notice for words in ["'junk'", "recommended plan changes", "Remove", "scales: {cost: [200, 400]}"]
    )
    (notice,) = cmsc.solve(cmsc.revise(junk, weights={"economic": 0.1, "environmental": 0.9})).notices
    assert "the recommended plan is the same" in notice


def test_scales_make_an_offer_irrelevant(junk):
    scaled = cmsc.revise(junk, scales={"cost": [200, 400]})
    result, without = (
        cmsc.solve(scaled),
        cmsc.solve(cmsc.revise(junk, services=junk.services.query("service != 'junk'"))),
    )
    assert result.best == without.best and not result.notices
    assert cmsc.bounds(scaled).loc["cost"].tolist() == [400, 200]
    narrow = cmsc.solve(
        cmsc.revise(junk, scales={"cost": [300, 400]}), "random", population=2, iterations=0, prove=True
    )
    assert narrow.proven and narrow.best.objectives["economic"] == approx(2)  # not clipped


@pytest.mark.parametrize("scale", [[400, 200], [1, 1], [1], 5, ["a", 2]])
def test_bad_scales(junk, scale):
    with pytest.raises(cmsc.InputError, match="scale"):
        cmsc.revise(junk, scales={"cost": scale})


def test_a_placeholder_leg_is_named():
    notices = cmsc.solve(cmsc.load_case(FAULTS / "proof-no-route-small")).notices
    assert any("the shipment from" in notice and "Write none" in notice for notice in notices)


def test_ordinary_cases_get_no_caution(arm):
    for case in (arm, template_case(), cmsc.load_case(CASES / "nested"), cmsc.generate_case(7, 5, tightness=0.9)):
        assert cmsc.solve(case).notices == case.notices


def test_ties_are_counted(junk):
    even = cmsc.revise(
        junk, services=junk.services.query("service != 'junk'"), weights={"economic": 1, "environmental": 1}
    )
    assert "4 plans tie" in cmsc.solve(even).notices[-1]


def test_an_underflow_proves_nothing():
    result = cmsc.solve(cmsc.load_case(FAULTS / "underflow"), prove=True)
    assert not result.proven and result.bound is None and "underflows" in result.notices[0]


@pytest.mark.parametrize("solver", ["exact", "local-search", "se-moaha"])
def test_a_scale_flattened_to_nothing_is_never_silent(solver):
    costs = [3.0, 1, 2, 1e12]
    services = pd.DataFrame({"subtask": "A", "service": list("abcd"), "cost": costs})
    indicators = {"cost": {"dimension": "d", "goal": "min", "aggregate": "sum"}}
    result = cmsc.solve(cmsc.make_case("A", services, indicators=indicators, limits={"cost": 9}), solver)
    assert "offer 'd'" in " ".join(result.notices) and (result.best.totals["cost"] == 1 or not result.proven)


def test_negative_values_and_limits():
    case = cmsc.load_case(FAULTS / "carbon-credit")
    best = cmsc.solve(case).best
    assert list(best.services.values()) == ["cheap", "cheapw"] and best.score == approx(0.7)
    credits = cmsc.revise(case, services=case.services.assign(carbon=[0.1, -0.3, 0.3, 0.2]), limits={"carbon": -0.1})
    result = cmsc.solve(credits)
    assert result.best.totals["carbon"] == approx(-0.1) and cmsc.stress(result).within_limits == 1
    with pytest.raises(cmsc.InfeasibleError, match="carbon from -0.2 to -0.1"):
        cmsc.solve(cmsc.revise(credits, limits={"carbon": -0.2}))
    three = hand_worked().services.assign(cost=[0.1, 0.1, -0.4, 0, 0])  # cancels to 0, but for rounding
    assert cmsc.solve(cmsc.revise(hand_worked(), services=three, logistics=None, limits={"cost": 0})).proven
    with pytest.raises(cmsc.InputError, match="negative"):
        cmsc.revise(hand_worked(), services=three.assign(time=-np.ones(5)))


def one_subtask(limits, **columns):
    about = {
        "cost": {"dimension": "d", "goal": "min", "aggregate": "sum"},
        "profit": {"goal": "max", "aggregate": "sum"},
    }
    services = pd.DataFrame({"subtask": "A", "service": list("abc")} | columns)
    return cmsc.make_case("A", services, indicators={name: about[name] for name in columns}, limits=limits)


def test_a_placeholder_with_no_limit_hides_no_real_difference():
    assert cmsc.solve(one_subtask({}, cost=[105, 100, 9999999999])).best.totals["cost"] == 100


def test_an_unused_negative_placeholder_does_not_ease_a_limit():
    case = one_subtask({"profit": 100}, cost=[1, 2, 3], profit=[99.995, 100, -9999999999])
    assert cmsc.solve(case).best.totals["profit"] == 100
