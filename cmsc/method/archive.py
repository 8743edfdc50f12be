"""Lists of evaluated compositions, and the *archive*: such a list in which no member dominates another."""

from typing import NamedTuple

from cmsc.base.arrays import Floats, Ints
from cmsc.base.compiling import bundle, copy, kernel, step
from cmsc.method.crowding import survivors


@bundle
class Pool(NamedTuple):
    """Evaluated compositions, one in each row. A pool that can grow has spare rows at the end."""

    x: Ints
    f: Floats  # the objectives
    violation: Floats
    size: Ints  # size[0] rows are in use; it is an array so that a step can change it
    noise: Floats  # objectives that differ by no more than this are equal; see Model


@step
def put(pool: Pool, row: int, x: Ints, f: Floats, violation: float) -> None:
    copy(x, pool.x[row])
    copy(f, pool.f[row])
    pool.violation[row] = violation


@step
def append(pool: Pool, x: Ints, f: Floats, violation: float) -> None:
    put(pool, pool.size[0], x, f, violation)
    pool.size[0] += 1


@step
def covers(f: Floats, g: Floats, noise: Floats) -> bool:
    """Whether ``f`` is at least as good as ``g`` in every objective, apart from rounding."""
    good = True
    for d in range(len(f)):
        good &= f[d] >= g[d] - noise[d]
    return good


@step
def find_rival(archive: Pool, f: Floats, violation: float, likely: int) -> int:
    """The row of a member that is at least as good as a newcomer with these figures, or -1 if none is.

    ``likely`` is a guess at that row, or -1. It is tried first, which only saves time. If the newcomer has more
    violation than the archive, every member will do, and the guess comes back unchecked.
    """
    if archive.size[0] == 0 or violation < archive.violation[0]:
        return -1
    if violation > archive.violation[0]:
        return max(likely, 0)
    if 0 <= likely < archive.size[0] and covers(archive.f[likely], f, archive.noise):
        return likely
    enough = f[0] - archive.noise[0]
    for row in range(archive.size[0]):
        if archive.f[row, 0] >= enough and covers(archive.f[row], f, archive.noise):  # most fail the first, quick test
            return row
    return -1


@step
def offer(archive: Pool, x: Ints, f: Floats, violation: float) -> None:
    """Add a composition unless a member is as good, and drop the members that it beats.

    The archive must have room for one more. All its members have the same violation.
    """
    if find_rival(archive, f, violation, -1) >= 0:
        return
    kept = 0
    for row in range(archive.size[0]):
        if archive.violation[row] == violation and not covers(f, archive.f[row], archive.noise):
            if kept != row:
                put(archive, kept, archive.x[row], archive.f[row], violation)
            kept += 1
    archive.size[0] = kept
    append(archive, x, f, violation)


@kernel
def merge(archive: Pool, newcomers: Pool) -> None:
    """Offer each newcomer to the archive."""
    for row in range(newcomers.size[0]):
        offer(archive, newcomers.x[row], newcomers.f[row], newcomers.violation[row])


@kernel
def prune(archive: Pool, most: int) -> None:
    """Thin the archive by crowding until it has no more than ``most`` members."""
    if archive.size[0] > most:
        kept = survivors(archive.f[: archive.size[0]], most)
        archive.size[0] = 0
        for row in range(len(kept)):
            if kept[row]:
                append(archive, archive.x[row], archive.f[row], archive.violation[row])
