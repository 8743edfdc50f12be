"""Reading one entry of ``case.yaml``, and reporting a fault at the place where it was written."""

from collections.abc import Iterable, Mapping
from typing import Any

from cmsc.base.errors import suggest
from cmsc.io.faults import Faults, shown
from cmsc.io.reading.yaml_text import is_nothing, place
from cmsc.io.vocabulary import Vocabulary


def attempt(reader: Any, value: Any, where: str, faults: Faults, subject: str = "") -> Any:
    """What a reader makes of a value, or None after reporting its ValueError."""
    try:
        return reader(value)
    except ValueError as error:
        faults.add(place(value, where), f"{subject}{error}")
        return None


def known_entries(
    raw: Mapping[Any, Any], words: Iterable[str], kind: str, where: str, faults: Faults
) -> dict[str, Any]:
    """The entries under their standard keys."""
    vocabulary, found = Vocabulary(words), {}
    for key, value in raw.items():
        if (word := vocabulary.word(key)) is None:
            faults.add(place(key, where), f"unknown {kind} {shown(key)}. {suggest(key, vocabulary.words)}")
        elif word in found:
            faults.add(place(key, where), f"{word!r} is given twice. Keep one.")
        else:
            found[word] = value
    return found


def one_of(value: Any, choices: tuple[str, ...], subject: str, where: str, faults: Faults) -> str | None:
    """Which of some words a value is, or None after reporting that it is none."""
    word = Vocabulary(choices).word(value)
    if word is None:
        state = "missing" if is_nothing(value) else shown(value)
        faults.add(place(value, where), f"{subject} is {state}. {suggest(value, choices)}")
    return word
