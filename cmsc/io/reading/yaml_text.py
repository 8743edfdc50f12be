"""YAML to plain lists, mappings and text that remembers where it was written."""

import re
from typing import Any

import yaml

from cmsc.io.faults import MOST_NESTING, Faults

MOST_CHARACTERS = 1_000_000
FULL_WIDTH = str.maketrans({"：": ": ", "，": ", ", "\u3000": "  "} | dict(zip("｛｝［］【】", "{}[][]", strict=True)))
MOST_ITEMS = 100_000
MOST_DEPTH = 3 * MOST_NESTING + 5  # a branch takes three levels of YAML for each block
TOO_DEEP = f"it is nested more than {MOST_NESTING} blocks deep. Flatten the workflow."


class Text(str):
    """A scalar exactly as typed, so that ``007`` and ``no`` stay names."""

    where = ""


def located(text: str, where: str) -> Text:
    result = Text(text)
    result.where = where
    return result


def place(value: Any, default: str) -> str:
    """Where a value, or else the first thing in it, was written."""
    if isinstance(value, dict | list) and value:
        return place(next(iter(value)), default)
    return value.where if isinstance(value, Text) else default


def is_nothing(value: Any) -> bool:
    return value is None or (isinstance(value, str) and value in ("", "~", "null"))


def parse_yaml(text: str, source: str, faults: Faults, lines: bool = True) -> Any:
    """Parse without guessing types. Raises ValueError with a whole message if the text is not YAML.

    With ``lines`` false, as for a cell of a workbook, places are given without a line and a column.
    """
    if re.search("[：，｛｝［］【】]", text):
        faults.saw_full_width = source
        if faults.full_width:
            text = _with_plain_punctuation(text)
            faults.notice(source, "full-width colons, commas and brackets are read as plain ones.")
    if len(text) > MOST_CHARACTERS:
        raise ValueError(f"{source}: it has over {MOST_CHARACTERS:,} characters. Split the case.")
    converter = _Converter(source, faults, lines)
    try:
        root = yaml.compose(text, yaml.BaseLoader)
        return None if root is None else converter.plain(root, depth=0)
    except RecursionError:
        raise ValueError(f"{source}: {TOO_DEEP}") from None
    except (yaml.YAMLError, OverflowError) as error:
        raise ValueError(
            f"{converter.where(getattr(error, 'problem_mark', None))}: this is not valid YAML "
            f"({getattr(error, 'problem', 'a character that it forbids')}). Close every bracket, indent with "
            "spaces, and put a name that holds punctuation in quotes."
        ) from None


def _with_plain_punctuation(text: str) -> str:
    """The text with plain marks for full-width ones. The case's name keeps its own."""
    text = re.sub(r"(?<=\d)，(?=\d{3}\b)", ",", text)  # a thousands separator, which takes no space
    lines = []
    for line in text.split("\n"):
        title = re.match(r"name[:：](.+)", line)
        lines.append(f"name: {title[1]}" if title else line.translate(FULL_WIDTH))
    return "\n".join(lines)


class _Converter:
    """Turns YAML's nodes into lists, dictionaries and ``Text``. It counts them, since aliases can multiply them."""

    def __init__(self, source: str, faults: Faults, lines: bool) -> None:
        self.source, self.faults, self.lines = source, faults, lines
        self.items = 0

    def where(self, mark: Any) -> str:
        if self.lines and mark:
            return f"{self.source}, line {mark.line + 1}, column {mark.column + 1}"
        return self.source

    def plain(self, node: Any, depth: int) -> Any:
        self.items += 1
        if depth > MOST_DEPTH:
            raise RecursionError
        if self.items > MOST_ITEMS:
            raise ValueError(f"{self.source}: it holds over {MOST_ITEMS:,} items. Split the case.")
        if isinstance(node, yaml.ScalarNode):
            return located(node.value, self.where(node.start_mark))
        if isinstance(node, yaml.SequenceNode):
            return [self.plain(item, depth + 1) for item in node.value]
        return self.mapping(node, depth)

    def mapping(self, node: Any, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        inherited: dict[str, Any] = {}
        for key_node, value_node in _with_numbers_joined(node.value):
            key, value = self.plain(key_node, depth + 1), self.plain(value_node, depth + 1)
            if not isinstance(key, str):
                raise ValueError(f"{self.where(node.start_mark)}: a key must be a name. Remove the extra brackets.")
            if key == "<<" and isinstance(value, dict):  # YAML's way to take over another mapping
                inherited = value
            elif key in own:
                self.faults.add(place(key, self.source), f"{str(key)!r} is given twice. Keep one.")
            else:
                own[key] = value
        return inherited | own


def _with_numbers_joined(pairs: list[Any]) -> list[Any]:
    """Mend {cost: 200,000}, in which YAML sees a cost of 200 and then a key 000."""
    joined: list[Any] = []
    for key, value in pairs:
        if joined and value.value == "" and _continues(joined[-1][1], key):
            name, start = joined.pop()
            whole = yaml.ScalarNode(start.tag, f"{start.value},{key.value}", start.start_mark, key.end_mark)
            joined.append((name, whole))
        else:
            joined.append((key, value))
    return joined


def _continues(start: Any, rest: Any) -> bool:
    """Whether only a comma stands between the last digit of one node and the first digit of the next."""
    adjacent = rest.start_mark.index == start.end_mark.index + 1
    return adjacent and bool(re.fullmatch(r"[^\n]*\d\n\d.*", f"{start.value}\n{rest.value}"))
