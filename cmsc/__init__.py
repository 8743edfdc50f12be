"""Sustainable service composition in cloud manufacturing.

The names here, and those on the book's API page, are the public ones.
"""

from cmsc.assessing import assess, bounds, survey
from cmsc.case import Case, Indicator
from cmsc.errors import InfeasibleError, InputError
from cmsc.io.cases import load_case, make_case, revise
from cmsc.io.saving import save_case
from cmsc.report import load_result, save_result
from cmsc.result import Composition, Result
from cmsc.risk import Stress, stress
from cmsc.sensitivity import fallbacks, leave_one_out, weight_ranges, win_shares, winner_map
from cmsc.solving import solve
from cmsc.synthetic import generate_case
from cmsc.version import __version__

__all__ = [
    "Case",
    "Composition",
    "Indicator",
    "InfeasibleError",
    "InputError",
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
