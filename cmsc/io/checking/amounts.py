"""Checking the keys of ``case.yaml`` that hold numbers, such as the limits and the weights."""

import math
import re
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from cmsc.case.case import Indicator, criterion_groups
from cmsc.io.checking.entries import attempt, known_entries
from cmsc.io.faults import Faults, shown
from cmsc.io.reading.values import in_percent, is_percentage, read_name, read_number
from cmsc.io.reading.yaml_text import place
from cmsc.io.tidying.asides import is_summary
from cmsc.io.units import agree, claim, meaning, split_unit
from cmsc.io.vocabulary import Vocabulary

MOST_SPREAD = 3.0
KEYS_WITH_UNITS = ("limits", "scales", "overhead", "transport")


def read_numbers(raw: Any, key: str, indicators: tuple[Indicator, ...], where: str, faults: Faults) -> dict[str, float]:
    """One of the mappings from names to numbers."""
    if not isinstance(raw, Mapping):
        faults.add(where, f"{key} must give a number for each name. Write {key}: {{name: 1, other: 2}}.")
        return {}
    allowed = _allowed_names(key, indicators)
    if key == "weights":
        raw = _without_totals(raw, allowed, where, faults)
    if key == "decision_makers":
        entries = {attempt(read_name, name, where, faults): value for name, value in raw.items()}
        entries.pop(None, None)
    else:
        entries = known_entries(raw, allowed, f"name under {key},", where, faults)
    units = dict(map(Vocabulary(allowed).find, raw))  # as in "cost (EUR)"
    about = {indicator.name: indicator for indicator in indicators}
    numbers = {}
    for name, value in entries.items():
        in_points = name in about and about[name].in_percent
        number = _amount(value, key, name, units.get(name, ""), in_points, where, faults)
        least, most = _allowed_range(key, about.get(name))
        if number is not None and not least <= number <= most:
            cure = "Give 0 or more." if number < 0 else f"Give a fraction of at most {most:g}, such as 0.9 or 90%."
            faults.add(place(value, where), f"{name} under {key} is {number:g}. {cure}")
        numbers[name] = 1.0 if number is None else number  # a wrong one is reported already
    if key == "weights":
        for members in criterion_groups(indicators).values():
            _check_weights(members, numbers, entries, where, faults)
    elif key == "decision_makers":
        _check_weights(list(numbers), numbers, entries, where, faults)
    return numbers


def _allowed_names(key: str, indicators: tuple[Indicator, ...]) -> list[str]:
    if key == "weights":
        return [member for members in criterion_groups(indicators).values() for member in members]
    return [indicator.name for indicator in indicators if indicator.has_legs or key != "transport"]


def _allowed_range(key: str, indicator: Indicator | None) -> tuple[float, float]:
    if key == "limits" and indicator is not None:
        return -math.inf if indicator.signed else 0.0, 1.0 if indicator.aggregate == "product" else math.inf
    return 0.0, MOST_SPREAD if key == "spreads" else math.inf


def _without_totals(weights: Mapping[Any, Any], allowed: list[str], where: str, faults: Faults) -> dict[Any, Any]:
    kept = {}
    for name, value in weights.items():
        if is_summary(str(name)) and not Vocabulary(allowed).word(name):
            faults.notice(place(name, where), f"{shown(name)} sums up the weights, so it is left out.")
        else:
            kept[name] = value
    return kept


def _check_weights(
    members: Sequence[str], numbers: dict[str, float], written: dict[str, Any], where: str, faults: Faults
) -> None:
    """A group is weighed whole or not at all, on one scale, and not all with 0."""
    given = [member for member in members if member in numbers]
    plain = [member for member in given if not is_percentage(written[member])]
    for member in plain:
        if numbers[member] > 1 and len(plain) < len(given):
            cure = f"Write {numbers[member]:g}%, or no percentage in this group."
            faults.add(place(written[member], where), f"the weight of {member} stands among percentages. {cure}")
    lacking = [member for member in members if member not in numbers]
    if given and lacking:
        faults.add(where, f"weights lacks {', '.join(lacking)}. Weigh all of {', '.join(members)}, or none.")
    elif given and not any(numbers[member] for member in given):
        faults.add(where, f"the weights of {', '.join(members)} are all 0. Make one positive.")


def _amount(value: Any, key: str, name: str, unit: str, in_points: bool, where: str, faults: Faults) -> float | None:
    """A number under one of the keys, whose name may have carried a ``unit``. With ``in_points``, 90% is 90."""
    here = place(value, where)
    if key == "transport":
        value, unit = _without_per_km(value, unit, here, faults)
    if key in KEYS_WITH_UNITS:
        value = _without_unit(value, name, unit, here, faults)
        if in_points:
            value = in_percent(value)
    marks = None
    if key in ("limits", "scales", "overhead") and re.fullmatch(r"[1-9]\d{0,2},\d{3}", str(value)):
        marks = {"."}
        faults.notice(here, f"{value} is read as {str(value).replace(',', '')}.")
    return attempt(partial(read_number, marks=marks), value, here, faults, f"for {name} under {key}, ")


def _without_per_km(value: Any, unit: str, where: str, faults: Faults) -> tuple[Any, str]:
    if isinstance(value, str):
        value = re.sub(r"\s*(/|per )\s*(km|公里)$", "", value)
    unit, _, per = unit.replace(" per ", "/").partition("/")
    if per and not agree(per, "km"):
        faults.add(where, f"this rate is per {per}, but transport rates are per km. Convert it.")
    return value, unit


def _without_unit(value: Any, name: str, unit_of_name: str, where: str, faults: Faults) -> Any:
    """The bare number, or a percentage. Its unit, and that beside its name, must agree with the quantity's."""
    value, own_unit = split_unit(value, name, faults)
    if meaning(unit_of_name) == meaning("%") and own_unit != "%":
        value = f"{value}%"
    claim(name, "%" if is_percentage(value) else unit_of_name, where, faults)
    claim(name, own_unit, where, faults)
    return value


def read_scales(raw: Any, indicators: tuple[Indicator, ...], where: str, faults: Faults) -> dict[str, Any]:
    """For some indicators, the low and the high total of eq. 13."""
    cure = "Write, for example, scales: {cost: [200, 400]}."
    if not isinstance(raw, Mapping):
        faults.add(where, f"scales must give two totals for each name. {cure}")
        return {}
    about, scales = {i.name: i for i in indicators}, {}
    for name, ends in known_entries(raw, about, "name under scales,", where, faults).items():
        ends = [ends["low"], ends["high"]] if isinstance(ends, Mapping) and set(ends) == {"low", "high"} else ends
        if not isinstance(ends, list | tuple) or len(ends) != 2:
            faults.add(place(ends, where), f"the scale of {name} must be a low and a high total. {cure}")
            continue
        here, unit = place(ends, where), dict(map(Vocabulary(about).find, raw))[name]
        low, high = (_amount(end, "scales", name, unit, about[name].in_percent, here, faults) for end in ends)
        scales[name] = (low, high)
        if low is None or high is None:
            continue
        if high - low <= 1e-12 * max(abs(low), abs(high), 1e-200):
            faults.add(here, f"the scale of {name} runs from {low:g} to {high:g}. Give a low total, then a higher.")
        elif about[name].aggregate == "product" and not 0 <= low < high <= 1:
            faults.add(here, f"the scale of {name} is that of a product. Give two fractions from 0 to 1.")
        elif not about[name].dimension:
            faults.notice(here, f"the scale of {name} is unused, since it has no dimension.")
    return scales


def read_overhead(raw: Any, indicators: tuple[Indicator, ...], where: str, faults: Faults) -> dict[str, Any]:
    """For some sums, what each unit of a duration adds."""
    if not isinstance(raw, Mapping) or not all(isinstance(rates, Mapping) for rates in raw.values()):
        faults.add(where, "overhead gives a sum, a duration and a rate. Write overhead: {cost: {time: 2000}}.")
        return {}
    sums, durations = ([i.name for i in indicators if i.aggregate == kind] for kind in ("sum", "duration"))
    if raw and not (sums and durations):
        faults.add(where, "overhead needs an indicator that is a sum and one that is a duration. Add them.")
        return {}
    found: dict[str, Any] = {}
    for name, rates in known_entries(raw, sums, "sum under overhead,", where, faults).items():
        for per, value in known_entries(rates, durations, "duration under overhead,", where, faults).items():
            rate = _amount(value, "overhead", name, "", False, where, faults)
            if rate is not None and rate < 0:
                faults.add(place(value, where), f"the overhead of {name} is {rate:g}. Give 0 or more.")
            found.setdefault(name, {})[per] = rate
    return found
