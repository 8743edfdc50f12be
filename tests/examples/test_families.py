import numpy as np
import pytest

import cmsc
from cmsc.experiments import study_cases


def cases_of(family, size="5x9", count=3):
    return list(study_cases(size, count=count, family=family).values())


def test_only_the_independent_family_has_other_services():
    usual = cmsc.generate_case(5, 9, seed=1)
    assert cases_of("trade-offs", count=1) == [usual]
    for family, same in (("no-limits", True), ("tight", True), ("independent", False)):
        (case,) = cases_of(family, count=1)
        assert case.services.equals(usual.services) == same and bool(case.limits) == (family != "no-limits")
        assert cases_of(family, count=1) == [case]


def test_about_one_composition_in_2000_meets_tight_limits():
    for case in cases_of("tight"):
        assert 1 / 4000 < cmsc.survey(case)["feasible"].mean() < 1 / 1000
    for case in cases_of("tight", "2x2"):
        assert cmsc.survey(case)["feasible"].any()


def test_independent_indicators_are_uncorrelated():
    (case,) = cases_of("independent", "1x2000", count=1)
    correlations = case.services[case.indicator_names].corr().to_numpy()
    assert np.abs(correlations - np.eye(9)).max() < 0.08


def test_a_misspelt_family_is_named():
    with pytest.raises(cmsc.InputError, match="Did you mean 'no-limits'"):
        study_cases(family="no limits")
