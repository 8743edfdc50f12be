import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from oracle import REFERENCE
from pymcdm.methods import MARCOS
from pytest import approx

from cmsc.marcos import marcos


@pytest.mark.parametrize(
    "example", json.loads((REFERENCE / "marcos.json").read_bytes())["cases"], ids=lambda e: e["id"]
)
def test_published_examples(example):
    goals = ["max" if kind > 0 else "min" for kind in example["types"]]
    result = marcos(example["matrix"], example["weights"], goals)
    assert result.utility == approx(example["expected"], abs=example["tolerance"])


@given(st.integers(0, 10**6))
def test_agrees_with_pymcdm_and_with_eq_25_as_printed(seed):
    rng = np.random.default_rng(seed)
    matrix, weights, kinds = rng.uniform(0.1, 9, (6, 4)), rng.dirichlet(np.ones(4)), rng.choice([-1, 1], 4)
    before = matrix.copy()
    m = marcos(matrix, weights, ["max" if kind > 0 else "min" for kind in kinds])
    assert m.utility == approx(MARCOS()(matrix, weights, kinds, validation=False))
    below = 1 + (1 - m.f_ideal) / m.f_ideal + (1 - m.f_anti_ideal) / m.f_anti_ideal
    assert m.utility == approx((m.to_ideal + m.to_anti_ideal) / below)
    assert np.array_equal(matrix, before)


@given(arrays(float, st.tuples(st.integers(1, 4), st.just(2)), elements=st.sampled_from([0.0, 1.0, 2.0])))
def test_zeros_constants_and_lone_candidates_give_no_nan(matrix):
    result = marcos(matrix, [0.5, 0.5], ["min", "max"])
    assert not any(np.isnan(table).any() for table in vars(result).values())
    assert sorted(result.ranks) == list(range(1, len(matrix) + 1))


def test_ties_go_by_row_order():
    assert marcos([[1], [2], [2], [1]], [1], ["max"]).ranks.tolist() == [3, 1, 2, 4]
