"""Numbers as the sentences of a result and of its report write them."""

from collections.abc import Iterable

from cmsc.base.display import cell_text, grouped
from cmsc.case.case import Indicator
from cmsc.method.objectives import TOLERANCE


def page_decimals(value: float) -> int:
    """The page shows about four figures, and so no cents on a large sum."""
    for size, decimals in ((1000, 0), (100, 1), (1.5, 2)):
        if abs(value) >= size:
            return decimals
    return 4


def number(value: float) -> str:
    return grouped(cell_text(float(value), page_decimals))


def amount(value: float, indicator: Indicator) -> str:
    shown, unit = number(value), indicator.unit
    if shown == "1" and unit in ("minutes", "hours", "days", "weeks", "months"):
        unit = unit.removesuffix("s")
    return f"{shown} {unit}".strip()


def differences(indicators: Iterable[Indicator], changes: Iterable[float]) -> str:
    """Such as "cost +1,200 EUR, time −3 days"; empty if nothing differs."""
    said = []
    for indicator, change in zip(indicators, changes, strict=True):
        size = abs(change)
        if size > TOLERANCE:
            rounded = float(f"{size:.2g}") if size < 10 else size
            said.append(f"{indicator.name} {'+' if change > 0 else '−'}{amount(rounded, indicator)}")
    return ", ".join(said)


def percent(chance: float) -> str:
    """Never 100% or 0% unless it is so."""
    if chance in (0, 1) or 0.01 <= chance <= 0.99:
        return f"{chance:.0%}"
    return "over 99%" if chance > 0.5 else "under 1%"
