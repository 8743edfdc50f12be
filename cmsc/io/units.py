"""A quantity has one unit. Units are compared, and never converted."""

import re
import unicodedata
from datetime import timedelta
from functools import lru_cache

from cmsc.io.faults import Faults

#: Each unit's spellings. One may stand under several, as the signs for yuan and dollars do.
SPELLINGS = {
    "%": "% percent percentage pct 百分比",
    "minute": "min mins minute 分钟",
    "hour": "h hr hour 小时",
    "day": "d day workday workingday businessday calendarday 天 日 工作日 个工作日",
    "week": "w wk week 周 星期",
    "month": "mo month 月 个月",
    "year": "yr year 年",
    "g": "g gram 克",
    "kg": "kg kilogram kilo 千克 公斤",
    "t": "t tonne ton 吨",
    "lb": "lb",
    "m": "metre meter 米",
    "km": "km kilometre kilometer 公里 千米",
    "mile": "mi mile 英里",
    "kwh": "kwh 千瓦时",
    "mwh": "mwh",
    "cny": "cny rmb yuan ¥ cn¥ 元 人民币 人民币元",
    "jpy": "jpy yen ¥ jp¥ 円 日元",
    "usd": "usd dollar $ us$ 美元",
    "eur": "eur euro € 欧元",
    "gbp": "gbp £ 英镑",
    "krw": "krw won ₩",
    "inr": "inr rupee ₹",
    "pln": "pln zł zloty",
    "idr": "idr rp rupiah",
    "rub": "rub rouble ruble ₽",
    **{code: f"{code} dollar $ {code[:2]}$" for code in ["hkd", "sgd", "aud", "cad", "nzd", "twd"]},
    **{code: code for code in ["chf", "sek", "nok", "dkk", "czk", "brl", "mxn", "vnd", "thb"]},
}
MAGNITUDES = {"10k": 4, "10000": 4, "万": 4, "k": 3, "1000": 3, "000": 3, "thousand": 3, "千": 3}
MAGNITUDES |= {"m": 6, "mn": 6, "million": 6, "百万": 6, "亿": 8}
TIMES, LENGTHS = {"minute", "hour", "day", "week", "month", "year"}, {"m", "km", "mile"}
CURRENCIES = set(list(SPELLINGS)[list(SPELLINGS).index("cny") :])
TRADE_TERMS = ["EXW", "FCA", "FAS", "FOB", "CFR", "CIF", "CPT", "CIP", "DAP", "DPU", "DDP", "VAT", "NET", "AVG", "EST"]
_MEANS = {
    word: {u for u, words in SPELLINGS.items() if word in words.split()}
    for word in " ".join(SPELLINGS.values()).split()
}
_SIZE = "|".join(sorted(MAGNITUDES, key=len, reverse=True))


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).casefold()
    return re.sub(r"co2[\s-]*(eq?)?|二氧化碳(当量)?|(?<=\d),(?=000)|['’]|单位:?|(?<=[dn])s? of\b", "", text).strip(" .")


@lru_cache(maxsize=1024)
def meaning(text: str) -> frozenset[tuple[str, int]]:
    """The units that a text may be, each with its power of ten; none if it is not just a unit that we know.

    >>> sorted(meaning("万元")), sorted(meaning("kg CO₂e")), sorted(meaning("incl. VAT"))
    ([('cny', 4)], [('kg', 0)], [])
    """
    word = re.sub(r"\s", "", _plain(text))
    readings = [("", word)]
    if size_first := re.fullmatch(f"({_SIZE})(.+)", word):  # as in "kEUR"
        readings.append((size_first[1], size_first[2]))
    if size_last := re.fullmatch(f"(.+?)({_SIZE})s?", word):  # as in "EUR thousands"
        readings.append((size_last[2], size_last[1]))
    for size, name in readings:
        if units := _MEANS.get(name) or (len(name) > 2 and _MEANS.get(name.removesuffix("s"))):
            return frozenset((unit, MAGNITUDES.get(size, 0)) for unit in units)
    return frozenset()


def unit_in(text: str) -> frozenset[tuple[str, int]]:
    """The longest run of words that is a unit, as in "10k CNY per batch"."""
    words = re.split(r"[\s,;:/，]+", _plain(text))[:8]
    for size in range(len(words), 0, -1):
        for start in range(len(words) - size + 1):
            if units := meaning(" ".join(words[start : start + size])):
                return units
    return frozenset()


def magnitude(text: str) -> int:
    """The power of ten of a text that is only that, as "万" is; else 0. A lone m may be metres."""
    word = _plain(text).removeprefix("in ").removesuffix("s")
    return 0 if word == "m" else MAGNITUDES.get(word, 0)


def agree(one: str, other: str) -> bool | None:
    """Whether two units are the same; None where one reads as a remark, so that we cannot tell."""
    if _plain(one).replace(" ", "").removesuffix("s") == _plain(other).replace(" ", "").removesuffix("s"):
        return True
    known = unit_in(one), unit_in(other)
    if all(known):
        per, other_per = one.partition("/")[2], other.partition("/")[2]
        if per and other_per and agree(per, other_per) is False:
            return False
        return bool(known[0] & known[1])
    if ("%", 0) in known[0] | known[1]:  # beside a "share" or a "0-1", a percentage is a way to write the number
        return True
    unknown = [text.strip() for text, units in zip((one, other), known, strict=True) if not units]
    if len(unknown) == 1 and (size := magnitude(unknown[0])):  # "thousands" beside "k CNY"
        return size in {power for _, power in known[0] | known[1]}
    if len(unknown) == 2:
        return None if re.search(r"[\s\d]", "".join(unknown)) else False
    looks_like_a_currency = re.fullmatch(r"[A-Z]{3}|\W", unknown[0]) and unknown[0] not in TRADE_TERMS
    return False if looks_like_a_currency else None


def is_kind(text: str, kind: set[str]) -> bool:
    """Whether a text holds one of some units, such as ``CURRENCIES``."""
    return any(unit in kind for unit, _ in unit_in(text))


def claim(name: str, unit: str, where: str, faults: Faults) -> None:
    """Note that a quantity's unit is written somewhere, and report it if another was written before."""
    earlier = faults.units.setdefault(name, {})
    if not unit or unit in earlier:
        return
    for other, there in (item for item in earlier.items() if item[1]):
        if (same := agree(unit, other)) is False:
            cure = "Nothing is converted, so give every figure in one unit, and spell it alike."
            faults.add(where, f"{name} is in {unit} here, but in {other} at {there}. {cure}")
            where = ""  # so that it is reported once, and nothing is held against it
            break
        if same is None:
            faults.notice(where, f"{name} is marked {unit!r} here and {other!r} at {there}; they are taken to agree.")
    earlier[unit] = where


_AMOUNT = re.compile(r"([-+−]?)\s*([^\d\s.,+\-−]*)\s*([-+−]?[\d.,](?:[\d.,'’\s]*\d)?(?:[eE][-+]?\d+)?)\s*(.*)")


def split_unit(cell: object, name: str, faults: Faults) -> tuple[object, str]:
    """A cell without its unit, and the unit, if that is one we know or one written for ``name``. A % stays on."""
    parts = _AMOUNT.fullmatch(cell) if isinstance(cell, str) else None
    if not parts or not (written := [unit for unit in (parts[2], parts[4]) if unit]):
        return cell, getattr(cell, "unit", "")
    if len(written) == 2 and not meaning(written[0]) & meaning(written[1]):
        written = [" ".join(written)]  # such as ¥ and 万
    if written[-1] in ("%", "％"):
        return cell, "%"
    if meaning(written[-1]) == meaning("%"):
        return f"{parts[1]}{parts[3]}%", "%"
    if meaning(written[-1]) or _plain(written[-1]) in map(_plain, faults.units.get(name, ())):
        return parts[1] + parts[3], written[-1]
    return cell, ""


def calendar_length(unit: str) -> timedelta | None:
    """How long one unit is on the calendar; None for working days, months and all else that has no fixed length."""
    if re.search("(?i)work|business|工作", unit):
        return None
    lengths = {"minute": timedelta(minutes=1), "hour": timedelta(hours=1), "day": timedelta(1), "week": timedelta(7)}
    return next((lengths[name] for name, power in unit_in(unit) if name in lengths and power == 0), None)
