import pytest

from cmsc.base import digest


@pytest.mark.parametrize(
    "line",
    [
        "from cmsc import used",
        "from cmsc import other, used",
        "from cmsc import (\n    other,\n    used as alias,\n)",
        "import cmsc.used",
        "from cmsc.used import name",
        "def late():\n    from cmsc.other import first, second  # which imports it",
    ],
)
def test_the_digest_follows_every_form_of_import(tmp_path, monkeypatch, line):
    def digest_with(name, text):
        (tmp_path / "cmsc" / name).write_text(text)
        digest._source.cache_clear()
        digest._imports_of.cache_clear()
        return digest.source_digest("cmsc.main")

    monkeypatch.setattr(digest, "ROOT", tmp_path)
    (tmp_path / "cmsc").mkdir()
    (tmp_path / "cmsc" / "main.py").write_text(line + "\n")
    (tmp_path / "cmsc" / "other.py").write_text("from cmsc import used\n" if "late" in line else "")
    before = digest_with("used.py", "name = 1")
    assert digest_with("unused.py", "name = 1") == before
    assert digest_with("used.py", "name = 2") != before


@pytest.fixture(autouse=True)
def forget_the_scratch_files():
    yield
    digest._source.cache_clear()
    digest._imports_of.cache_clear()


@pytest.mark.parametrize("changed, matters", [("cmsc.base.errors", False), ("cmsc.method.steps", True)])
def test_a_solver_is_compiled_again_only_after_a_change_to_compiled_code(monkeypatch, changed, matters):
    before, source = digest.compiled_digest("cmsc.solvers.moaha"), digest._source
    with monkeypatch.context() as patch:
        patch.setattr(digest, "_source", lambda name: source(name) + ("# changed" if name == changed else ""))
        assert (digest.compiled_digest("cmsc.solvers.moaha") != before) == matters
