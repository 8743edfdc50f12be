import re

import pytest
from oracle import CASES

import cmsc


def failure(case, *arguments, **options):
    with pytest.raises(cmsc.InfeasibleError) as caught:
        cmsc.solve(case, *arguments, **options)
    return caught.value


def test_a_limit_that_fails_alone_is_singled_out(arm):
    error = failure(cmsc.revise(arm, limits={"time": 10, "cost": 500, "carbon": 400}))
    assert error.proven and "even alone: time <= 10." in str(error) and "cost" not in str(error)


def test_clashing_limits_and_their_least_relaxations(arm):
    limits = {"time": 32, "cost": 370, "reliability": 0.7}
    message = str(failure(cmsc.revise(arm, limits=limits)))
    assert "together: time <= 32, cost <= 370." in message
    cures = [dict(re.findall(r"(\w+) from \S+ to (\S+)", line)) for line in message.splitlines() if line[0] == "-"]
    assert [list(cure) for cure in cures[:2]] == [["time"], ["cost"]]
    for cure in cures:
        assert cmsc.solve(cmsc.revise(arm, limits=limits | cure)).proven
        failure(cmsc.revise(arm, limits=limits | {name: float(value) - 0.005 for name, value in cure.items()}))


def test_none_found_is_not_none_exists(arm):
    error = failure(
        cmsc.revise(arm, limits={"time": 33, "cost": 400, "carbon": 240}), "moaha", population=2, iterations=0
    )
    assert not error.proven and "was found; one may exist" in str(error)


def test_too_few_services_to_go_round():
    pool = cmsc.load_case(CASES / "shared-pool")
    offers = pool.services.query("service == 'North' or subtask == 'paint'")
    error = failure(cmsc.revise(pool, services=offers), "moaha")
    assert error.proven and "cut, weld have only 1" in str(error)
