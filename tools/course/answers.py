"""Reading the answers that a student typed. Whatever is in doubt comes with a flag, in words."""

import re
import unicodedata
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from cmsc.io.reading.values import read_number
from tools.course.assignment import ANSWER_HEADING, CHECK_HEADING, ESSAY_HEADING, PLACEHOLDER

UNREADABLE = "unreadable"
SET_UP = "# Set-up"  # the start of the cell that holds the case's own numbers
LONGEST_ANSWER = 2000  # characters
#: What surrounds numbers that were pasted from an output, or typed as text.
WRAPPERS = re.compile(
    r"\b(?:(?:np|numpy)\.)?(?:array|(?:float|int)\d*)\s*(?=\()|,\s*dtype=[\w.']+|[\[\]()【】\"`]|'(?!\d)|(?<!\d)'"
)
QUESTION = re.compile(r"# Assignment: |## Question \w: ")


class Reading(NamedTuple):
    value: Any  # a tuple of numbers; UNREADABLE; or None if there is no answer
    flags: tuple[str, ...] = ()


def read_answer(cells, number, answer):
    """One answer to the question with this number. Other cells count only if its answer cell is empty."""
    name, heading = answer["name"], ANSWER_HEADING.format(number=number).lstrip("# ")
    own = [(kind, _plain(source)) for kind, source in cells if heading in source]
    others = [(kind, _plain(source)) for kind, source in cells if heading not in source and not _is_ours(source)]
    flags = []
    found = _values_in(own, answer)
    if not found and (found := _values_in(others, answer)):
        flags.append(f"{name} was found outside its answer cell")
    if not found:
        return Reading(None, _signs_of_an_answer(name, own, others))
    values = list(dict.fromkeys(value for _, value in found))
    readable = [value for _, value in found if value != UNREADABLE]
    if not readable:
        return Reading(UNREADABLE, (f"{name} cannot be read",))
    if len(values) > 1:
        flags.append(f"{name} is given {len(values)} different values, and the last one was marked")
    if any(kind != "code" for kind, _ in found):
        flags.append(f"{name} is not in a code cell")
    return Reading(readable[-1], tuple(flags))


def doubts_about_a_miss(cells, answer, given):
    """Why an answer that lost points may deserve them. This looks for the right value in any form and any place."""
    name, right = answer["name"], np.ravel(answer["value"])
    if isinstance(given, tuple) and any(np.array_equal(given, right.round(n)) for n in range(4)) and all(given):
        return (f"{name} may only be rounded too far",)
    typed = " ".join(_plain(source) for _, source in cells if not _is_ours(source) and not source.startswith(SET_UP))
    numbers = np.array(re.findall(r"(?<![\w.])\d+(?:\.\d+)?", typed), dtype=float)
    is_typed = [(np.abs(numbers - abs(value)) <= answer["tolerance"]).any() for value in right]
    return (f"the right value of {name} is typed in another place or form",) if all(is_typed) else ()


def _is_ours(source):
    return bool(QUESTION.match(source)) or source.startswith(CHECK_HEADING)


def _plain(source):
    """Without full-width marks, and without Markdown's escapes."""
    return unicodedata.normalize("NFKC", source).translate(str.maketrans("−、。", "-,.")).replace("\\_", "_")


def _values_in(cells, answer):
    """Each value that is given to the answer's name, with the type of its cell."""
    assignment = re.compile(rf"(?im)(?:^|;)[ \t`*-]*{answer['name']}[ \t`*]*(?::[ \t]*\w+[ \t]*)?=(?!=)")
    found = []
    for kind, source in cells:
        for start in assignment.finditer(source):
            text = _expression(source[start.end() : start.end() + LONGEST_ANSWER])
            if text.strip("` ") != "None":
                found.append((kind, _numbers(text, answer)))
    return found


def _expression(text):
    """The first line, and those that follow while a bracket is open, without comments."""
    lines = []
    for line in text.splitlines() or [""]:
        lines.append(re.split(r"#|;\s*\w+\s*=", line)[0])
        whole = " ".join(lines)
        if len(re.findall(r"[\[(]", whole)) <= len(re.findall(r"[\])]", whole)):
            break
    return whole.strip()


def _numbers(text, answer):
    text = WRAPPERS.sub(" ", text).strip(" ,;")
    size = np.size(answer["value"])
    if size == 1:
        return _one_number(text, is_count=answer["tolerance"] == 0)
    for separator, mark in ((r"[,;\s]+", "."), (r"\s*;\s*|,?\s+,?\s*", ",")):  # the second leaves decimal commas alone
        parts = re.split(separator, text)
        with suppress(ValueError):
            if len(parts) == size:
                return tuple(read_number(part, {mark}) for part in parts)
    return UNREADABLE


def _one_number(text, is_count):
    """4,843 can only be 4843 if it is a count. Otherwise a point is a decimal point, and a comma may be either."""
    readings = set()
    for mark in ".," if is_count or "," in text else ".":
        with suppress(ValueError):
            readings.add(read_number(text, {mark}))
    if is_count and len(readings) > 1:
        readings = {value for value in readings if value.is_integer()}
    return tuple(readings) if len(readings) == 1 else UNREADABLE


def _signs_of_an_answer(name, own, others):
    """The answer may be there in a form that we do not know."""
    untouched = re.compile(rf"(?m)^{name} = None[ \t]*$")
    is_mentioned = any(name in untouched.sub("", source) for _, source in own + others)
    has_loose_number = any(re.search(r"(?m)^[\s#\[(-]*\d", source) for _, source in own)
    if is_mentioned or has_loose_number or not own:
        return (f"{name} has no value, but may be answered in another way",)
    return ()


def read_essays(cells, essays):
    """Each written answer, by its letter: all that the student wrote between that question and the next."""
    texts, elsewhere, letter = dict.fromkeys(essays, ""), False, None
    for kind, source in cells:
        if source.startswith(CHECK_HEADING):
            continue
        if letter is None and kind != "code" and source.strip() and not QUESTION.match(source):
            elsewhere = True
        for line in _without_template(source, essays).splitlines():
            if heading := re.fullmatch(r"#+ (?:Question ([AB]): in words.*|Your answer ([AB]))", line.strip()):
                letter = heading[1] or heading[2]
            elif letter:
                texts[letter] += f"{line}\n"
    readings = {}
    for letter, text in texts.items():
        may_be_misplaced = not text.strip() and (elsewhere or "".join(texts.values()).strip())
        flags = (f"no text was found under question {letter}",) if may_be_misplaced else ()
        flags += (f"answer {letter} has a picture",) if re.search(r"!\[|<img", text) else ()
        readings[letter] = Reading(re.sub(r"\n{3,}", "\n\n", text).strip() or None, flags)
    return readings


def _without_template(source, essays):
    for letter, essay in essays.items():
        heading = ESSAY_HEADING.format(letter=letter)
        source = source.replace(essay["text"], "").replace(heading, f"\n{heading}\n")  # text may share its line
    return source.replace(PLACEHOLDER, "") + "\n\n"
