"""A workflow, however it nests, flattened to the lists of steps that method/steps.py runs (eqs. 5 and 7)."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from cmsc.case import workflow
from cmsc.case.workflow import Block, Branch, Loop, Network, Parallel, Sequence
from cmsc.method.model import ONE, STEP, ZERO, Steps
from cmsc.method.steps import BLEND, JOIN, SHIP, START, WORK


class Context(NamedTuple):
    """The branch paths and the loops around a block. Each is a branch with the path's position, or a loop."""

    paths: frozenset[tuple[Branch, int]] = frozenset()
    loops: frozenset[Loop] = frozenset()

    @property
    def chance(self) -> float:
        return math.prod(sorted(branch.p[position] for branch, position in self.paths))

    @property
    def repeats(self) -> int:
        return math.prod(loop.times for loop in self.loops)

    def linked(self, other: "Context") -> "Context":
        """A link lies in the paths around either end, and in the loops around both."""
        return Context(self.paths | other.paths, self.loops & other.loops)


def contexts(block: Block, around: Context | None = None) -> Iterator[tuple[Block, Context]]:
    """Every block, outermost first, with what surrounds it."""
    around = around or Context()
    yield block, around
    if isinstance(block, str):
        return
    for position, inner in enumerate(block.blocks):
        paths = around.paths | {(block, position)} if isinstance(block, Branch) else around.paths
        loops = around.loops | {block} if isinstance(block, Loop) else around.loops
        yield from contexts(inner, Context(paths, loops))


def branch_paths(root: Block) -> list[tuple[Branch, int]]:
    """The paths of all branches, in the order of ``Steps.p``."""
    return [(b, k) for b, _ in contexts(root) if isinstance(b, Branch) for k in range(len(b.p))]


def flatten(root: Block, waits_for_input: Mapping[str, bool] | None = None) -> Steps:
    """Number a workflow's subtasks, links and paths, and write out its steps.

    The subtasks in ``waits_for_input`` have an earliest start. Those that have begun no longer wait for their input.
    """
    around = {block: context for block, context in contexts(root) if isinstance(block, str)}
    number = {name: i for i, name in enumerate(around)}
    paths = {path: k for k, path in enumerate(branch_paths(root))}
    pairs = sorted(workflow.links(root), key=lambda pair: (number[pair[1]], number[pair[0]]))
    along = [around[a].linked(around[b]) for a, b in pairs]
    source = np.array([number[a] for a, _ in pairs], dtype=np.int64)
    target = np.array([number[b] for _, b in pairs], dtype=np.int64)
    repeats = {name: context.repeats for name, context in around.items()}
    legs = {pair: (k, along[k].repeats) for k, pair in enumerate(pairs)}
    timing = _timing_steps(root, repeats, legs, paths, waits_for_input or {})
    product = _product_steps(root, paths)
    return Steps(
        chance=np.array([context.chance for context in around.values()], dtype=float),
        repeats=np.array(list(repeats.values()), dtype=float),
        source=source,
        target=target,
        link_chance=np.array([context.chance for context in along], dtype=float),
        link_repeats=np.array([context.repeats for context in along], dtype=float),
        p=np.array([branch.p[k] for branch, k in paths], dtype=float),
        timing=np.array(timing.steps, dtype=STEP),
        product=np.array(product.steps, dtype=STEP),
        first_link=np.searchsorted(target, np.arange(len(number) + 1)),
        first_timing=np.array(timing.first),
        first_product=np.array(product.first),
    )


class _Recorder:
    """Steps in the making, with the first step of each subtask."""

    def __init__(self) -> None:
        self.steps = [(BLEND, ZERO, ZERO, 0, 0.0)] * 2
        self.first: list[int] = []

    def add(self, kind: int, a: int, b: int = ZERO, which: int = 0, times: float = 1.0) -> int:
        self.steps.append((kind, a, b, which, times))
        return len(self.steps) - 1

    def begin_subtask(self) -> int:
        self.first.append(len(self.steps))
        return len(self.first) - 1

    def latest(self, slots: list[int]) -> int:
        latest = slots[0]
        for slot in slots[1:]:
            latest = self.add(JOIN, latest, slot)
        return latest

    def not_before_its_time(self, arrival: int, subtask: int, waits_for_input: bool | None) -> int:
        """A subtask with no earliest start (None) needs no step for it."""
        return arrival if waits_for_input is None else self.add(START, arrival, ZERO, subtask, float(waits_for_input))

    def blend(self, slots: list[int], branch: Branch, paths: dict[tuple[Branch, int], int]) -> int:
        total = ZERO
        for position, slot in enumerate(slots):
            total = self.add(BLEND, total, slot, paths[branch, position])
        return total


def _timing_steps(
    root: Block,
    repeats: dict[str, int],
    legs: dict[tuple[str, str], tuple[int, int]],
    paths: dict[tuple[Branch, int], int],
    waits_for_input: Mapping[str, bool],
) -> _Recorder:
    """Eq. 5, nested: a subtask starts when the output of the block before it arrives."""
    out = _Recorder()
    finish: dict[str, int] = {}

    def arrival(block: Block, at: str | None) -> int:
        """The slot of the time when a block's output reaches the subtask ``at``, or with None is ready."""
        if isinstance(block, str):
            return finish[block] if at is None else out.add(SHIP, finish[block], ZERO, *legs[block, at])
        if isinstance(block, Sequence | Loop):
            return arrival(block.blocks[-1], at)
        last = workflow.ends(block, -1) if isinstance(block, Network) else block.blocks
        slots = [arrival(inner, at) for inner in last]
        return out.blend(slots, block, paths) if isinstance(block, Branch) else out.latest(slots)

    def run(block: Block, after: Block | None) -> None:
        """Record the steps of a block that follows the block ``after``, or with None begins the job."""
        if isinstance(block, str):
            subtask = out.begin_subtask()
            start = ZERO if after is None else arrival(after, block)
            start = out.not_before_its_time(start, subtask, waits_for_input.get(block))
            finish[block] = out.add(WORK, start, ZERO, subtask, repeats[block])
            return
        for n, inner in enumerate(block.blocks):
            if isinstance(block, Network) and block.after[n]:
                run(inner, Parallel(block.before(n)))
            else:
                run(inner, after)
            if isinstance(block, Sequence):
                after = inner

    run(root, None)
    overtaken = [source for source, target in legs if waits_for_input.get(target) is False]
    out.latest([arrival(root, None), *(finish[task] for task in dict.fromkeys(overtaken))])  # those may end last
    return out


def _product_steps(root: Block, paths: dict[tuple[Branch, int], int]) -> _Recorder:
    """Eq. 7, nested: multiply along, average over a branch, and raise a loop to its count."""
    out = _Recorder()

    def run(block: Block, so_far: int, times: int) -> int:
        match block:
            case str():
                return out.add(WORK, so_far, ZERO, out.begin_subtask(), times)
            case Loop():
                return run(block.block, so_far, times * block.times)
            case Branch():
                mean = out.blend([run(path, ONE, 1) for path in block.blocks], block, paths)
                return out.add(JOIN, so_far, mean, times=times)
            case Sequence() | Parallel() | Network():
                for inner in block.blocks:
                    so_far = run(inner, so_far, times)
                return so_far

    run(root, ONE, 1)
    return out
