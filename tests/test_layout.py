"""The package's shape, and the promise that what was public stays."""

import ast
import dataclasses
import inspect
import json
import pkgutil
import re
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import cmsc
from cmsc.base.digest import imported_names

PACKAGE = Path(cmsc.__file__).parent
FLOW = [
    "base",
    "fbwm",
    "marcos",
    "quality",
    "method",
    "case",
    "io",
    "model",
    "solvers",
    "examples",
    "answers",
    "trust",
    "experiments",
    "plots",
    "notebook",
    "report",
    "cli",
]
RELEASED = json.loads((Path(__file__).parent / "released-api.json").read_bytes())


def test_imports_run_one_way():
    imports = {}
    for path in set(PACKAGE.rglob("*.py")) - set(PACKAGE.glob("__*.py")):
        name = ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")
        nodes = list(ast.walk(ast.parse(path.read_bytes())))
        found = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
        for node in (node for node in nodes if isinstance(node, ast.ImportFrom)):
            found |= {f"cmsc.{alias.name}" for alias in node.names} if node.module == "cmsc" else {node.module}
        imports[name] = {module for module in found if module.split(".")[0] == "cmsc"}
        allowed = FLOW[: FLOW.index(name.split(".")[1]) + 1]
        assert {module.split(".")[1] for module in imports[name]} <= set(allowed), name
    list(TopologicalSorter(imports).static_order())  # raises on a cycle


METHOD = [*PACKAGE.glob("method/*.py"), PACKAGE / "fbwm.py", PACKAGE / "marcos.py"]


@pytest.mark.parametrize("path", METHOD, ids=lambda path: path.name)
def test_the_method_imports_only_base(path):
    assert {name.split(".")[1] for name in imported_names(path.read_text(encoding="utf-8"))} <= {"base", "method"}


def test_a_function_or_class_of_the_method_names_each_equation():
    named = set()
    for path in METHOD:
        for node in ast.parse(path.read_bytes()).body:
            text = ast.get_docstring(node) if isinstance(node, ast.FunctionDef | ast.ClassDef) else ""
            for first, last in re.findall(r"[Ee]qs?\. (\d+)(?:-(\d+))?", text or ""):
                named.update(range(int(first), int(last or first) + 1))
    assert named == set(range(1, 33))


def test_every_public_name_is_on_the_api_page():
    page = (PACKAGE.parent / "book" / "api.md").read_text(encoding="utf-8")
    assert [name for name in cmsc.__all__ if f":: cmsc.{name}" not in page] == ["__version__"]


@pytest.mark.parametrize("path", RELEASED)
def test_the_released_api_still_works(path):
    """Members remain. Arguments keep their names, defaults and places, and new ones are optional."""
    found, then = pkgutil.resolve_name(path), RELEASED[path]
    fields = [field.name for field in dataclasses.fields(found)] if dataclasses.is_dataclass(found) else []
    assert set(then.get("members", [])) <= {*dir(found), *fields}
    if "positional" in then:
        now = inspect.signature(found).parameters.values()
        written = {str(p.replace(annotation=p.empty)): p for p in now}
        positional = [text for text, p in written.items() if p.kind == p.POSITIONAL_OR_KEYWORD]
        assert positional[: len(then["positional"])] == then["positional"] and set(then["keyword"]) <= set(written)
        assert all("=" in text or "*" in text for text in set(written) - {*then["positional"], *then["keyword"]})
