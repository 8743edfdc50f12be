"""A fingerprint of a run's arguments, so that a stored run is reused only for the same ones.

A function of the user's counts by its code and by all that it uses: its defaults, the variables around it, and the
user's other functions that it calls. A library's function counts by its name and the library's version.
"""

import io
import pickle
import sys
import sysconfig
from functools import partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import joblib

LIBRARY_FOLDERS = tuple(sysconfig.get_path(kind) for kind in ("stdlib", "purelib", "platlib"))


def identity(value: Any) -> str:
    """Raises whatever pickling does, if the value holds something that cannot be fingerprinted."""
    return joblib.hash(_described(value, set()))


def _contents(value: Any, visited: set[int]) -> Any:
    if isinstance(value, dict):
        return [(repr(key), _described(item, visited)) for key, item in value.items()]
    items = [_described(item, visited) for item in value]
    return items if isinstance(value, list | tuple) else sorted(map(joblib.hash, items))


def _described(value: Any, visited: set[int]) -> Any:
    """Plain data that change whenever the value's behaviour may."""
    if isinstance(value, list | tuple | dict | set | frozenset):  # of any class, such as a named tuple with methods
        own_state = _contents(getattr(value, "__dict__", {}), visited)
        return [_definition(type(value), visited), _contents(value, visited), own_state]
    if isinstance(value, CodeType):
        return _described([value.co_code, value.co_consts, value.co_names, value.co_exceptiontable], visited)
    if isinstance(value, partial):
        return _described([value.func, value.args, value.keywords], visited)
    if isinstance(value, MethodType):
        return _described([value.__func__, value.__self__], visited)
    if isinstance(value, FunctionType | ModuleType | type):
        return _definition(value, visited)
    if isinstance(value, staticmethod | classmethod | property) or (callable(value) and hasattr(value, "__wrapped__")):
        return _described(getattr(value, "fget", None) or value.__wrapped__, visited)  # such as one compiled by Numba
    if _library_of(type(value)) is None:  # an object of the user's own class
        return _described([type(value), vars(value)], visited)
    return [value, _described(_own_definitions_in(value), visited)]


def _own_definitions_in(value: Any) -> list[Any]:
    """The user's classes and functions inside a library's object, such as a mutation inside one of pymoo's algorithms.

    A pickle of the object holds only their names, and so would not change with their code.
    """
    found = []

    class Collector(pickle.Pickler):
        def persistent_id(self, part: Any) -> str | None:
            if isinstance(part, FunctionType | type) and _library_of(part) is None:
                found.append(part)
                return "collected"
            return None

    Collector(io.BytesIO()).dump(value)
    return found


def _definition(value: Any, visited: set[int]) -> Any:
    """A function, a class or a module."""
    name = getattr(value, "__qualname__", value.__name__)
    if library := _library_of(value):
        return [library, name]
    if id(value) in visited:  # as in a function that calls itself
        return name
    visited.add(id(value))
    if isinstance(value, FunctionType):
        used = {key: value.__globals__[key] for key in sorted(_names_in(value.__code__)) if key in value.__globals__}
        around = [cell.cell_contents for cell in value.__closure__ or ()]
        defaults = [value.__defaults__, value.__kwdefaults__]
        return _described([value.__code__, defaults, vars(value), around, used], visited)
    members = {key: item for key, item in vars(value).items() if callable(item) or not key.startswith(("__", "_abc_"))}
    return _described([name, members, getattr(value, "__bases__", ())], visited)


def _names_in(code: CodeType) -> set[str]:
    inner = (_names_in(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inner)


def _library_of(value: Any) -> str | None:
    """The name and version of the installed package that defines a thing; None if it is the user's own."""
    module = value.__name__ if isinstance(value, ModuleType) else value.__module__ or ""
    top = module.partition(".")[0]
    package = sys.modules.get(top)
    is_installed = (getattr(package, "__file__", None) or "").startswith(LIBRARY_FOLDERS) and top != "__main__"
    if top == "cmsc" or top in sys.stdlib_module_names or is_installed:
        return f"{module} {getattr(package, '__version__', '')}"
    return None
