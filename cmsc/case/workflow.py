"""The order of a job's subtasks: the paper's four structures, which nest freely, and networks."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import Any, TypeAlias


@dataclass(frozen=True)
class Sequence:
    """Blocks that run one after another."""

    blocks: tuple["Block", ...]


@dataclass(frozen=True)
class Parallel:
    """Blocks that run at the same time."""

    blocks: tuple["Block", ...]


@dataclass(frozen=True)
class Branch:
    """Blocks of which one runs, with the probabilities ``p``."""

    blocks: tuple["Block", ...]
    p: tuple[float, ...]


@dataclass(frozen=True)
class Loop:
    """A block that runs several times."""

    block: "Block"
    times: int

    @property
    def blocks(self) -> tuple["Block", ...]:
        return (self.block,)


@dataclass(frozen=True)
class Network:
    """Subtasks in any order of precedence. Each follows those at the positions ``after``, which come before it."""

    blocks: tuple[str, ...]
    after: tuple[tuple[int, ...], ...]

    def before(self, position: int) -> tuple[str, ...]:
        return tuple(self.blocks[earlier] for earlier in self.after[position])


Block: TypeAlias = str | Sequence | Parallel | Branch | Loop | Network


def subtasks(block: Block) -> list[str]:
    """The subtasks, in the order in which they are written."""
    return [block] if isinstance(block, str) else [name for b in block.blocks for name in subtasks(b)]


def ends(block: Block, end: int) -> list[str]:
    """The subtasks that begin a block (``end`` 0) or finish it (``end`` -1)."""
    if isinstance(block, str):
        return [block]
    if isinstance(block, Network):
        inside = set(chain(*block.after)) if end else {n for n, earlier in enumerate(block.after) if earlier}
        return [name for n, name in enumerate(block.blocks) if n not in inside]
    inner = [block.blocks[end]] if isinstance(block, Sequence) else block.blocks
    return [name for b in inner for name in ends(b, end)]


def links(block: Block) -> Iterator[tuple[str, str]]:
    """Who ships to whom: in a sequence, every last subtask of a block to every first one of the next.

    >>> list(links(Sequence(("A", Parallel(("B", "C"))))))
    [('A', 'B'), ('A', 'C')]
    """
    if isinstance(block, str):
        return
    for inner in block.blocks:
        yield from links(inner)
    if isinstance(block, Network):
        yield from ((source, target) for n, target in enumerate(block.blocks) for source in block.before(n))
    if isinstance(block, Sequence):
        for before, after in pairwise(block.blocks):
            targets = ends(after, 0)
            yield from ((source, target) for source in ends(before, -1) for target in targets)


def as_plain(block: Block) -> Any:
    """The lists and mappings that stand for a block in ``case.yaml``."""
    if isinstance(block, str):
        return block
    inner = [as_plain(b) for b in block.blocks]
    match block:
        case Parallel():
            return {"parallel": inner}
        case Branch():
            return {"branch": [{"p": p, "do": path} for p, path in zip(block.p, inner, strict=True)]}
        case Network():
            return {"network": {name: list(block.before(n)) for n, name in enumerate(block.blocks)}}
        case Loop():
            return {"loop": {"times": block.times, "do": inner[0]}}
    return inner
