"""A list of the subtasks that one subtask follows, as people write it in a cell."""

import re
from collections.abc import Collection
from typing import Any

from cmsc.base.errors import suggest
from cmsc.io.faults import shown
from cmsc.io.reading.values import is_blank, read_name

NOTHING = ("", "-", "–", "—", "/", "0", "~", "null", "none", "n/a", "无")  # for a subtask that follows no other
SEPARATORS = ("[;；]", "[,;，；、|]", r"[\s,;，；、|/+&]")  # a name may hold one, so the likeliest is tried first
#: Kinds of link, as project tools abbreviate them in English, German, French and Spanish.
FINISH_TO_START = ("FS", "EA", "FD", "FC")
OTHER_LINKS = {
    **dict.fromkeys(("SS", "AA", "DD", "CC"), "start-to-start"),
    **dict.fromkeys(("FF", "EE"), "finish-to-finish"),
    **dict.fromkeys(("SF", "AE", "DF", "CF"), "start-to-finish"),
}
#: What may follow a subtask's name: a kind of link, a lag, or both. For example FS+2d, " (SS)", -FS=P-1D or +3 days.
LINK = re.compile(
    rf"""
    [\s:(\[-]*?                                                    # what sets it off from the name
    (?P<kind>(?i:{"|".join([*FINISH_TO_START, *OTHER_LINKS])}))?
    (?:
        (?: \s*[+\-−]\s* | \s*[=>]P-? | (?<=[A-Z])\s+ )            # what leads to the lag
        (?P<lag>\d+(?:[.,]\d+)?)
        \s*(?:%|[^\W\d]+\??)?                                      # the lag's unit
    )?
    [)\]]?
    """,
    re.VERBOSE,
)
PLUS_NUMBER = re.compile(r"([^+]*\s)?[\d.]+\s*\+\s*[\d.]+")  # as in 3+2: two subtasks, or one with a lag?
LINK_PLUS_NUMBER = re.compile(r"(?i)FS\s*\+\s*[\d.]")  # as in 3FS+2, where the 2 is a lag and no subtask


class UnknownName(ValueError):
    """An entry names no subtask."""


def predecessors(cell: Any, known: Collection[str]) -> list[str]:
    """The subtasks that a list or a cell names. Raises ValueError with the cure.

    >>> predecessors("1.0; 2FS", ["1", "2", "3"])
    ['1', '2']
    """
    if isinstance(cell, list | tuple | set):
        parts = [read_name(item) for item in cell]
    else:
        parts = _split("" if is_blank(cell) else read_name(cell), known)
    return list(dict.fromkeys(_subtask_meant(part, known) for part in parts))


def _split(text: str, known: Collection[str]) -> list[str]:
    if text in known:
        return [text]
    if text.casefold() in NOTHING:
        return []
    by_semicolons, by_commas, by_any_mark = (_parts(text, marks) for marks in SEPARATORS)
    for parts in (by_semicolons, by_commas):
        if all(_named(part, known) for part in parts):
            return parts
    may_have_lag = any(
        (PLUS_NUMBER.fullmatch(part) or LINK_PLUS_NUMBER.search(part)) and part not in known for part in by_commas
    )
    if not may_have_lag and all(_named(part, known) or _named(part.removesuffix("FS"), known) for part in by_any_mark):
        return by_any_mark
    return by_commas


def _parts(text: str, marks: str) -> list[str]:
    return [part.strip() for part in re.split(marks, text.strip("[]")) if part.strip()]


def _named(text: str, known: Collection[str]) -> str | None:
    """The subtask with this name. pandas puts quotes around the names in a list, and saves 1 as 1.0."""
    if text in known:
        return text
    if text.strip("'\"") in known:
        return text.strip("'\"")
    if whole := re.fullmatch(r"(\d+)(\.0+)?", text):
        return next((name for name in (whole[1], f"{whole[1]}.0", f"{whole[1]}.00") if name in known), None)
    return None


def _subtask_meant(text: str, known: Collection[str]) -> str:
    """The subtask that an entry names. A link can only be finish-to-start, with no lag."""
    if name := _named(text, known):
        return name
    for length in range(len(text) - 1, 0, -1):
        name, link = _named(text[:length], known), LINK.fullmatch(text[length:])
        is_one_word = text.isalpha() and not text.endswith(("FS", "SS", "FF", "SF"))  # SEA is not S with the link EA
        if name and link and (link["kind"] or link["lag"]) and not is_one_word:
            _refuse_unless_plain(text, name, (link["kind"] or "FS").upper(), link["lag"] or "0")
            return name
    raise UnknownName(f"{shown(text)} is not a subtask of this network. {suggest(text, known)}")


def _refuse_unless_plain(text: str, name: str, kind: str, lag: str) -> None:
    if kind in OTHER_LINKS:
        raise ValueError(
            f"{shown(text)} is a {OTHER_LINKS[kind]} link, but a subtask can only start once another has finished. "
            "Split a subtask in two where the other one should start or end, or add a waiting subtask."
        )
    if float(lag.replace(",", ".")) == 0:
        return
    if re.search(r"[\-−]\s*[\d.,]+\D*$", text):
        cure = f"Split {name!r} in two, and follow its first part, or add a shorter waiting subtask beside it."
        raise ValueError(f"{shown(text)} has a negative lag, which a link cannot have. {cure}")
    cure = f"For a lag, add a waiting subtask of that length after {name!r}, and follow that."
    if PLUS_NUMBER.fullmatch(text):
        raise ValueError(f"{shown(text)} may be two subtasks, or one with a lag. For two, put a comma between. {cure}")
    raise ValueError(f"{shown(text)} has a lag, which a link cannot have. {cure}")
