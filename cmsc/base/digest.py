"""A fingerprint of source code, so that nothing stored outlives the code that made it."""

import ast
import hashlib
import re
from functools import cache
from pathlib import Path

ROOT = Path(__file__).parents[2]
COMPILERS = ("cmsc.base.compiling", "cmsc.base.numba_shortcuts")
#: An import from this package, on one line or in brackets. Parsing only these keeps ``import cmsc`` quick.
IMPORT = re.compile(r"^[ \t]*((?:from|import) cmsc\b(?:[^(\n]*\([^)]*\)|.*))", re.MULTILINE)


def source_digest(module: str) -> str:
    """The SHA-256 of a module and of all that it imports from this package, however indirectly."""
    return _digest(_reached_from(module))


def compiled_digest(module: str) -> str:
    """The same of only the modules that hold compiled code or compile it. So a kernel's constants must be in those."""
    return _digest({name for name in _reached_from(module) if is_compiled(name)})


def is_compiled(module: str) -> bool:
    return module in COMPILERS or COMPILERS[0] in _imports_of(module)


def _reached_from(module: str) -> set[str]:
    reached, waiting = set(), [module]
    while waiting:
        name = waiting.pop()
        if name not in reached:
            reached.add(name)
            waiting += _imports_of(name)
    return reached


def _digest(modules: set[str]) -> str:
    return hashlib.sha256("".join(_source(name) for name in sorted(modules)).encode()).hexdigest()


def imported_names(source: str) -> set[str]:
    """Every dotted name in a text's imports from this package. Some are modules, and the rest are their members.

    >>> sorted(imported_names("from cmsc import fbwm, marcos as m"))
    ['cmsc.fbwm', 'cmsc.marcos']
    """
    names = set()
    for text in IMPORT.findall(source):
        for statement in ast.parse(text).body:
            if isinstance(statement, ast.Import):
                names |= {alias.name for alias in statement.names}
            elif isinstance(statement, ast.ImportFrom):
                names.add(str(statement.module))
                names |= {f"{statement.module}.{alias.name}" for alias in statement.names}
    return names - {"cmsc"}  # the package's own __init__.py imports everything, and computes nothing


@cache
def _imports_of(module: str) -> list[str]:
    return [name for name in imported_names(_source(module)) if _source(name)]


@cache
def _source(module: str) -> str:
    """A module's text; empty if the name is not that of a module."""
    stem = ROOT.joinpath(*module.split("."))
    for path in (stem.with_suffix(".py"), stem / "__init__.py"):
        if path.is_file():
            return path.read_text(encoding="utf-8")
    return ""
