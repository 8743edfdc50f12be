"""Bytes to text, and text to names and numbers, as people write them."""

import codecs
import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from numbers import Real

from cmsc.io.problems import LARGEST_VALUE, Problems, shown

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SAVE_AS = "Save it as UTF-8 (in Excel: CSV UTF-8)."


def decode(data: bytes, source: str, problems: Problems) -> str | None:
    """The text of a file in UTF-8, UTF-16, GBK or Windows-1252, or None after reporting why not."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        problems.add(source, f"this is a workbook under another name, not text. {_SAVE_AS}")
        return None
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if marked is None and data.count(0) > len(data) / 10:
        marked = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    text = _decoded(data, marked or "utf-8")
    if text is None and marked is None:
        mended = data.decode("utf-8", "replace")
        if len(re.findall("[^\x00-\x7f\ufffd]", mended)) > 2 * mended.count("\ufffd") + 1:
            line = mended[: mended.index("\ufffd")].count("\n") + 1
            problems.add(f"{source}, line {line}", "the file is UTF-8 but for a stray byte here. Type the line again.")
            return None
        return _legacy(data, source, problems)
    if text is None or "\0" in text:
        problems.add(source, f"the file is damaged, or is not text. {_SAVE_AS}")
        return None
    return text.lstrip("\ufeff").rstrip("\x1a")


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return None


def _legacy(data: bytes, source: str, problems: Problems) -> str | None:
    """GBK or Windows-1252, which carry no mark, told apart by how the bytes above 127 lie.

    Western text has them singly, or as letters inside a word; Chinese has little else. General
    detectors need more text than the few names in a table of numbers.
    """
    votes = [_looks_western(word) for word in re.findall(rb"[@-\xff]+", data[:1_000_000]) if not word.isascii()]
    western, chinese = votes.count(True), votes.count(False)
    readings = {"GBK": _decoded(data, "gb18030"), "Windows-1252": _decoded(data, "cp1252")}
    if chinese > 2 * western:
        readings["Windows-1252"] = None
    elif western > 2 * chinese:
        readings["GBK"] = None
    found = {name: text for name, text in readings.items() if text is not None}
    samples = [f"{name} ({shown(_sample(text))})" for name, text in found.items()]
    if len(found) == 1:
        problems.notice(source, f"read as {samples[0]}. If that looks wrong, save it as UTF-8.")
        return found.popitem()[1]
    doubt = f"it could be {' or '.join(samples)}" if found else "it is not UTF-8, UTF-16, GBK or Windows-1252"
    problems.add(source, f"the encoding is unclear: {doubt}. {_SAVE_AS}")
    return None


def _looks_western(word: bytes) -> bool:
    runs = re.findall(rb"[\x80-\xff]+", word)
    high = sum(map(len, runs))
    if high >= 3 and 2 * high > len(word):
        return False
    inside_a_word = len(word) >= high + 2
    return all(len(run) == 1 or inside_a_word and run.decode("cp1252", "replace").isalpha() for run in runs)


def _sample(text: str) -> str:
    word = re.search(r"\w{0,12}[^\x00-\x7f]\w{0,12}", text)
    return word[0] if word else ""


def is_blank(cell: object) -> bool:
    return cell is None or cell == ""


def is_percentage(cell: object) -> bool:
    return isinstance(cell, str) and cell.endswith(("%", "％"))


def in_percent(cell: object) -> object:
    """A cell for an indicator whose own unit is %, where 90% is 90."""
    return str(cell)[:-1] if is_percentage(cell) else cell


def read_name(cell: object) -> str:
    """A name as typed, without the spaces around it. Raises ValueError with the cure."""
    if is_blank(cell):
        raise ValueError("the name is missing. Fill it in.")
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    if not isinstance(cell, str | Real):
        raise ValueError(f"{shown(cell)} is a {type(cell).__name__}, not a name. Type it as text.")
    name = str(cell).strip()
    if not name.isprintable():
        name = re.sub(r"[\r\n\t\xa0]+", " ", name)
        if re.search("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", name):
            raise ValueError(f"{shown(name)} holds a control character. Type the name again.")
    if not 0 < len(name) <= 500:
        raise ValueError(f"a name has 1 to 500 characters, not {len(name)}. Type the name again.")
    return name


def _written_with(mark: str, separator: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{separator} '’]\d{{3}})+"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d{{1,3}})?", re.ASCII)


_STYLES = {".": _written_with(".", ","), ",": _written_with(",", ".")}


def _readings(text: str) -> dict[str, float]:
    """The number that a text stands for, under each decimal mark that fits it."""
    text = unicodedata.normalize("NFKC", text).replace("\u2212", "-").strip()
    body = text.removesuffix("%").rstrip()
    return {
        mark: float(Decimal(re.sub(rf"[^\deE+\-{mark}]", "", body).replace(",", ".")).scaleb(-2 * (body != text)))
        for mark, style in _STYLES.items()
        if style.fullmatch(body)
    }


def decimal_marks(cells: Iterable[object]) -> set[str]:
    """The decimal marks that these cells prove: "0,5" proves a comma, and "1,500" nothing."""
    readings = (_readings(cell) for cell in set(cells) if isinstance(cell, str))
    return {mark for reading in readings if len(reading) == 1 for mark in reading}


def read_number(cell: object, marks: set[str] | None = None) -> float:
    """A finite number. ``marks`` are the decimal marks in use nearby. Raises ValueError with the cure.

    >>> read_number("1.234,5"), read_number("97%"), read_number("1,500", {"."})
    (1234.5, 0.97, 1500.0)
    """
    if is_blank(cell):
        raise ValueError("the value is missing. Fill it in; an empty cell is never taken as 0.")
    readings = _readings(cell) if isinstance(cell, str) else {}
    if isinstance(cell, Real | Decimal) and not isinstance(cell, bool):
        readings = {".": float(Decimal(cell)) if isinstance(cell, int) else float(cell)}
    if len(set(readings.values())) > 1:
        if marks is None and "." in str(cell):
            marks = {"."}
        if marks is None or len(marks) != 1:
            small, large = sorted(readings.values())
            raise ValueError(
                f"{shown(cell)} could be {small:g} or {large:g}, and nothing nearby settles which. "
                "Write it with no thousands separator, or with a fourth decimal."
            )
        readings = {mark: readings[mark] for mark in marks}
    if not readings or not math.isfinite(value := readings.popitem()[1]):
        raise ValueError(f"{shown(cell)} is not a number. Write one such as 12.5, with no unit.")
    if abs(value) > LARGEST_VALUE:
        raise ValueError(f"{shown(cell)} is beyond {LARGEST_VALUE:g}. Use a larger unit.")
    return value + 0.0
