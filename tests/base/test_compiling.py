import ast
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from numba.core.errors import TypingError

import cmsc
from cmsc.base import compiling
from cmsc.base.digest import is_compiled
from cmsc.model.build import build_model
from cmsc.solvers.pareto import empty_pool

PACKAGE = Path(cmsc.__file__).parent
SORT = "from cmsc.solvers.pareto import least_crowded; assert least_crowded([[0], [1], [3]], 2).tolist() == [1, 0, 1]"


def compiles(folder=None, **environment):
    environment = os.environ | {"CMSC_QUIET": "", "PYTHONDONTWRITEBYTECODE": "1"} | environment
    run = subprocess.run([sys.executable, "-c", SORT], env=environment, cwd=folder, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return "Compiling" in run.stderr


@pytest.mark.slow
@pytest.mark.skipif(bool(os.environ.get("CMSC_PLAIN_NUMBA")), reason="forgiving damage is one of the shortcuts")
def test_only_a_first_run_or_a_damaged_cache_compiles(tmp_path):
    cache = {"NUMBA_CACHE_DIR": str(tmp_path)}
    assert compiles(**cache)
    for ending in ("nbc", "nbi"):
        for path in tmp_path.rglob(f"*.{ending}"):
            path.write_bytes(path.read_bytes()[:40])
        assert [compiles(**cache), compiles(**cache)] == [True, False]


@pytest.mark.slow
def test_no_place_for_the_cache_and_a_changed_constant(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "cmsc", ignore=shutil.ignore_patterns("__pycache__"))
    cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    assert compiles(tmp_path, **cache)
    for changed, matters in (("base/errors.py", False), ("base/compiling.py", True)):
        with open(tmp_path / "cmsc" / changed, "a") as file:
            file.write("# changed\n")
        assert compiles(tmp_path, **cache) == matters
    (blocked := tmp_path / "a file").touch()  # not even an administrator can make a folder there
    for folder in tmp_path.rglob("__init__.py"):
        folder.with_name("__pycache__").touch()
    assert compiles(tmp_path, **dict.fromkeys(["NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"], str(blocked)))


def test_plain_numba_needs_no_private_name():
    """As if a later Numba had renamed one."""
    code = "import numba.core.compiler as c, numba.core.typed_passes, numba; del c.compile_internal; import cmsc; "
    code += "from cmsc.base.compiling import SHORTCUTS; assert SHORTCUTS is None"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_an_untested_numba_gets_no_shortcuts(monkeypatch):
    monkeypatch.setattr(compiling, "TESTED_NUMBA", ((0, 1),))
    assert compiling._load_shortcuts() is None


@pytest.mark.skipif(bool(os.environ.get("CMSC_PLAIN_NUMBA")), reason="plain Numba owns the arrays that it returns")
def test_a_kernel_cannot_return_a_borrowed_array():
    @compiling.kernel
    def first_rows(pool):
        return pool.f[:1]

    pool = empty_pool(build_model(cmsc.load_case()), 3)
    with pytest.raises(TypingError, match="may return only numbers"):
        first_rows(pool)


def test_compiled_code_takes_nothing_from_a_module_that_the_cache_does_not_watch():
    checked = 0
    for path in PACKAGE.rglob("*.py"):
        body = ast.parse(path.read_bytes()).body
        imports = [node for node in body if isinstance(node, ast.ImportFrom) and node.module.startswith("cmsc")]
        unwatched = {alias.name for node in imports if not is_compiled(node.module) for alias in node.names}
        for function in body:
            if {"kernel", "step"} & {ast.unparse(d) for d in getattr(function, "decorator_list", [])}:
                used = {node.id for line in function.body for node in ast.walk(line) if isinstance(node, ast.Name)}
                assert not used & unwatched, f"{path.name}: {function.name}"
                checked += 1
    assert checked > 50
