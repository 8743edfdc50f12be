"""Checking a workflow as written, and turning it into blocks."""

import math
import re
from collections.abc import Collection, Mapping
from graphlib import CycleError, TopologicalSorter
from itertools import islice
from typing import Any

from cmsc.base.errors import suggest
from cmsc.case import workflow
from cmsc.case.workflow import Block, Branch, Loop, Network, Parallel, Sequence
from cmsc.io.checking.predecessors import predecessors
from cmsc.io.faults import MOST_LINKS, MOST_NESTING, MOST_REPEATS, MOST_SUBTASKS, Faults, shown
from cmsc.io.reading.values import read_name, read_number
from cmsc.io.reading.yaml_text import TOO_DEEP, place

EXAMPLES = {
    "parallel": "{parallel: [A, B]}",
    "branch": "{branch: [{p: 0.7, do: A}, {p: 0.3, do: B}]}",
    "loop": "{loop: {times: 3, do: A}}",
    "network": "{network: {A: [], B: [A], C: [A], D: [B, C]}}",
}


def read_workflow(raw: Any, source: str, faults: Faults) -> Block | None:
    """The workflow, or None if it is too broken to tell which subtasks it has."""
    reader = _Reader(faults)
    block = reader.block(raw, source, depth=0, repeats=1)
    if reader.broken:
        return None
    if len(list(islice(workflow.links(block), MOST_LINKS + 1))) > MOST_LINKS:
        raise faults.fatal(source, f"it has over {MOST_LINKS:,} links. Put a subtask between wide blocks.")
    return block


def with_lists_split(block: Block, known: Collection[str], source: str, faults: Faults) -> Block:
    """The workflow with a name that is no subtask, but a list of them such as "cast, paint", as that list."""

    def split_name(name: str) -> list[str]:
        parts = re.split(r"\s*(?:[,;，；、→>]|->)\s*", name)
        return parts if name not in known and all(part in known for part in parts) else [name]

    def split(raw: Any) -> Any:
        if isinstance(raw, list):  # the parts of a name join the list that it stands in
            return [part for item in raw for part in (split_name(item) if isinstance(item, str) else [split(item)])]
        if isinstance(raw, dict) and "network" not in raw:
            return {key: split(value) for key, value in raw.items()}
        if isinstance(raw, str) and len(split_name(raw)) > 1:
            return split_name(raw)
        return raw

    plain = workflow.as_plain(block)
    if split(plain) == plain:
        return block
    return read_workflow(split(plain), source, faults) or block


def _in_order(follows: dict[str, list[str]]) -> list[str]:
    """Each subtask after those that it follows, and otherwise as written."""
    sorter = TopologicalSorter(follows)
    sorter.prepare()
    written = {name: n for n, name in enumerate(follows)}
    order: list[str] = []
    ready: list[str] = []
    while sorter.is_active():
        ready = sorted([*ready, *sorter.get_ready()], key=lambda name: written[name])
        order.append(ready.pop(0))
        sorter.done(order[-1])
    return order


class _Reader:
    """Reads each kind of block. After a fault it goes on, so that all faults are reported at once."""

    def __init__(self, faults: Faults) -> None:
        self.faults = faults
        self.seen: set[str] = set()
        self.broken = False

    def give_up(self, where: str, what: str) -> Block:
        self.faults.add(where, what)
        self.broken = True
        return ""

    def block(self, raw: Any, where: str, depth: int, repeats: int) -> Block:
        where = place(raw, where)
        if depth > MOST_NESTING:
            raise self.faults.fatal(where, TOO_DEEP)
        if isinstance(raw, list | tuple):
            return Sequence(self.blocks(raw, where, depth, repeats))
        if not isinstance(raw, Mapping):
            return self.subtask(raw, where)
        if len(raw) != 1:
            return self.give_up(where, f"a block has one key, not {len(raw)}. Write {EXAMPLES['parallel']}.")
        ((kind, body),) = raw.items()
        if kind not in EXAMPLES:
            return self.give_up(where, f"unknown structure {shown(kind)}. {suggest(kind, EXAMPLES)}")
        if kind == "loop":
            return self.loop(body, where, depth, repeats)
        if kind == "network":
            return self.network(body, where)
        if not isinstance(body, list | tuple):
            return self.give_up(where, f"a {kind} takes a list. Write {EXAMPLES[kind]}.")
        if kind == "branch":
            return self.branch(body, where, depth, repeats)
        return Parallel(self.blocks(body, where, depth, repeats))

    def blocks(self, items: Any, where: str, depth: int, repeats: int) -> tuple[Block, ...]:
        if not items:
            self.give_up(where, "a list in the workflow is empty. Put a subtask in it, or remove it.")
        return tuple(self.block(item, where, depth + 1, repeats) for item in items)

    def subtask(self, raw: Any, where: str) -> Block:
        try:
            name = read_name(raw)
        except ValueError as error:
            return self.give_up(where, f"in the workflow, {error}")
        if name in self.seen:
            self.faults.add(where, f"the subtask {name!r} appears twice. Use a loop, or rename one.")
        self.seen.add(name)
        if len(self.seen) > MOST_SUBTASKS:
            raise self.faults.fatal(where, f"there are over {MOST_SUBTASKS:,} subtasks. Split the job.")
        return name

    def network(self, body: Any, where: str) -> Block:
        if not isinstance(body, Mapping) or not body:
            return self.give_up(
                where, f"a network gives each subtask with those it follows. Write {EXAMPLES['network']}."
            )
        names = [str(self.subtask(name, place(name, where))) for name in body]
        known, follows = set(names), dict[str, list[str]]()
        for name, (key, cell) in zip(names, body.items(), strict=True):
            try:
                follows[name] = predecessors(cell, known)
            except ValueError as error:
                self.give_up(place(cell, place(key, where)), f"before {name!r}, {error}")
        if self.broken:
            return ""
        try:
            order = _in_order(follows)
        except CycleError as error:
            circle = " -> ".join(error.args[1])
            here = next(key for key, name in zip(body, names, strict=True) if name == error.args[1][0])
            return self.give_up(
                place(here, where), f"the network has a cycle, {circle}, so none of these can start. Remove one link."
            )
        position = {name: n for n, name in enumerate(order)}
        after = [tuple(sorted(position[earlier] for earlier in follows[name])) for name in order]
        return Network(tuple(order), tuple(after))

    def number_of(self, raw: Any, key: str, kind: str, where: str) -> float:
        """The number in {key: number, do: block}; NaN after reporting a fault."""
        where = place(raw, where)
        if not isinstance(raw, Mapping) or set(raw) != {key, "do"}:
            found = f", not {', '.join(map(shown, raw))}" if isinstance(raw, Mapping) and raw else ""
            self.give_up(where, f"a {kind} needs the keys {key!r} and 'do'{found}. Write {EXAMPLES[kind]}.")
            return math.nan
        try:
            return read_number(raw[key])
        except ValueError as error:
            self.faults.add(where, f"for {key}, {error}")
            return math.nan

    def loop(self, body: Any, where: str, depth: int, repeats: int) -> Block:
        times = self.number_of(body, "times", "loop", where)
        if not (times >= 1 and times.is_integer() and times * repeats <= MOST_REPEATS):
            if not math.isnan(times):
                self.faults.add(
                    where,
                    f"a loop has times: {times:g}. Give a whole number of 1 or more, such that nothing "
                    f"repeats over {MOST_REPEATS:,} times.",
                )
            times = 1
        if not isinstance(body, Mapping) or "do" not in body:
            return ""
        return Loop(self.block(body["do"], where, depth + 1, repeats * int(times)), int(times))

    def branch(self, paths: Any, where: str, depth: int, repeats: int) -> Block:
        p = tuple(self.number_of(path, "p", "branch", where) for path in paths)
        if any(share < 0 for share in p) or (paths and abs(sum(p) - 1) > 1e-6):
            self.faults.add(
                where,
                f"the probabilities of a branch ({', '.join(f'{share:g}' for share in p)}) sum to {sum(p):.7g}. "
                "Make each p at least 0, and their sum 1.",
            )
        inner = [path["do"] for path in paths if isinstance(path, Mapping) and "do" in path]
        return Branch(self.blocks(inner, where, depth, repeats), p) if inner or not paths else ""
