"""Sustainable service composition in cloud manufacturing.

The names here, and those on the book's API page, are the public ones.
"""

from importlib import import_module

from cmsc.answers.assess import assess, bounds, survey
from cmsc.answers.result import Result
from cmsc.answers.solve import solve
from cmsc.answers.solved import Composition
from cmsc.base.errors import InfeasibleError, InputError
from cmsc.base.version import __version__
from cmsc.case.case import Case, Indicator
from cmsc.examples.synthetic import generate_case
from cmsc.io.cases import load_case, make_case, revise
from cmsc.io.saving import save_case
from cmsc.report import load_result, save_result
from cmsc.solvers.problem import BudgetSpent, Problem
from cmsc.trust.replanning import replanning_options
from cmsc.trust.risk import Stress, stress
from cmsc.trust.sensitivity import fallbacks, leave_one_out, weight_ranges, win_shares, winner_map

__all__ = [
    "BudgetSpent",
    "Case",
    "Composition",
    "Indicator",
    "InfeasibleError",
    "InputError",
    "Problem",
    "Result",
    "Stress",
    "__version__",
    "assess",
    "bounds",
    "fallbacks",
    "generate_case",
    "leave_one_out",
    "load_case",
    "load_result",
    "make_case",
    "replanning_options",
    "revise",
    "save_case",
    "save_result",
    "solve",
    "stress",
    "survey",
    "weight_ranges",
    "win_shares",
    "winner_map",
]


def __getattr__(name: str) -> object:
    """``cmsc.experiments`` and ``cmsc.plots`` load on first use, since their libraries are slow to import."""
    if name in ("experiments", "plots"):
        return import_module(f"cmsc.{name}")
    raise AttributeError(f"module 'cmsc' has no attribute {name!r}")
