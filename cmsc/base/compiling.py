"""The three decorators of compiled code: ``@kernel``, ``@step`` and ``@bundle``.

Nothing here is part of the method. Under ``NUMBA_DISABLE_JIT=1`` they leave the code as plain Python.

They are Numba's ordinary decorators. On the versions of Numba that we have tested, numba_shortcuts.py makes them
quicker, with the same results. ``CMSC_PLAIN_NUMBA=1`` switches those shortcuts off.
"""

import os
from collections.abc import Callable
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

from cmsc.base.digest import compiled_digest

Function = TypeVar("Function", bound=Callable[..., Any])

#: The oldest version that we allow, and the pinned one. CI runs the solvers' tests on both.
TESTED_NUMBA = ((0, 60), (0, 68))


def _load_shortcuts() -> ModuleType | None:
    if os.environ.get("CMSC_PLAIN_NUMBA") or numba.version_info.short not in TESTED_NUMBA:
        return None
    try:
        from cmsc.base import numba_shortcuts
    except Exception:  # whatever has changed in Numba, the plain decorators still work
        return None
    return numba_shortcuts


SHORTCUTS = _load_shortcuts()


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code on disk if there is a place for it.

    Numba's cache watches only the function's own file, so a solver would keep running an old evaluator.
    Naming the cache entry after all the compiled code that the file imports prevents that.
    """
    way = "quick" if SHORTCUTS else "plain"
    function.__qualname__ += f"_{way}_{compiled_digest(function.__module__)[:8]}"
    if SHORTCUTS:
        return cast(Function, SHORTCUTS.kernel(function))
    try:
        return cast(Function, numba.njit(function, cache=True, nogil=True, error_model="numpy"))
    except (RuntimeError, OSError):  # no folder can be written
        return cast(Function, numba.njit(function, nogil=True, error_model="numpy"))


def step(function: Function) -> Function:
    """Compile one step of a kernel. A step must not allocate an array. Called from Python, it is plain Python."""
    if SHORTCUTS:
        SHORTCUTS.register_step(function)
    else:
        register_jitable(error_model="numpy")(function)
    return function


def bundle(named_tuple: Function) -> Function:
    """Mark a named tuple of arrays that kernels take. A kernel that takes one may return only numbers."""
    if SHORTCUTS:
        SHORTCUTS.register_bundle(named_tuple)
    return named_tuple


@step
def copy(source: np.ndarray, destination: np.ndarray) -> None:
    """Copy a vector; slice assignment would allocate, which a step cannot."""
    for k in range(len(source)):
        destination[k] = source[k]
