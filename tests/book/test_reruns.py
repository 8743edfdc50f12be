"""Every chapter runs on cases that are unlike the robot arm, and then says nothing false of their data."""

import re

import nbformat
import pytest
import rerun
from oracle import CASES

import cmsc
from cmsc.cli import main as command

SMALL = {"seed": 3, "seeds": 3, "population": 12, "iterations": 8, "archive": 10, "subtasks": 4, "candidates": 4}
SMALL |= {"time_limit": 2, "runs": 500, "students": 2, "cases": 3, "evaluations": 300}


def template(folder):
    """The workbook of `cmsc new`, untouched."""
    assert command(["new", str(folder / "new.xlsx")]) == 0
    return folder / "new.xlsx"


def one_dimension(folder):
    """Tiny too: two compositions, one indicator, no limit and no panel."""
    (folder / "case.yaml").write_text(
        "name: Shelf\nworkflow: [cut, paint]\nindicators:\n  price: {dimension: money, goal: min, aggregate: sum}\n"
    )
    (folder / "services.csv").write_text("subtask,service,price\ncut,saw,5\ncut,laser,4\npaint,brush,2\n")
    return folder


def network(folder):
    """It also has a missing route, an overhead and a negative limit."""
    return CASES.parent / "format-1" / "network"


def nested(folder):
    """All four structures, two dimensions with other names, one limit, no panel and no sites."""
    case = cmsc.load_case(CASES / "nested")
    indicators = {
        "cost": {"dimension": "price", "goal": "min", "aggregate": "sum"},
        "time": {"dimension": "delivery", "goal": "min", "aggregate": "duration"},
        "reliability": {"dimension": "delivery", "goal": "max", "aggregate": "product"},
    }
    services, logistics = case.services[["subtask", "service", *indicators]], case.logistics.drop(columns="carbon")
    changes = {"indicators": indicators, "weights": {}, "limits": {"time": 95}}
    cmsc.save_case(cmsc.revise(case, services=services, logistics=logistics, **changes), folder / "case")
    return folder / "case"


def procurement(folder):
    """Real offers, given by the name of a bundled case."""
    return "procurement"


def run(chapter, case_path, folder):
    """All that the chapter's code showed, as text."""
    wanted = SMALL | {"case_path": case_path, "store": folder / "runs"}
    settings = [f"-p{name}={value}" for name, value in wanted.items() if name in rerun.defaults(chapter)]
    before = chapter.read_bytes()
    assert rerun.main([chapter.stem, "--out", str(folder / "out"), *settings]) == 0
    assert chapter.read_bytes() == before
    if "store" in rerun.defaults(chapter):
        assert any((folder / "runs").iterdir())
    cells = nbformat.read(folder / "out" / chapter.name, 4).cells
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    return "\n".join(output.get("data", {}).get("text/plain", "") for output in outputs)


def each_notebook_on_each_case():
    """For `.ci/run` the notebooks take the cases in turn, and every fourth one runs on the oldest libraries."""
    makers = [network, nested, one_dimension, procurement, template]
    for n, (name, chapter) in enumerate(rerun.CHAPTERS.items()):
        if "case_path" not in rerun.defaults(chapter):
            continue
        libraries = pytest.mark.oldest if n % 4 == 0 else pytest.mark.pinned
        for make in makers:
            marks = [libraries] if make is makers[n % len(makers)] else []
            yield pytest.param(chapter, make, marks=marks, id=f"{name}-{make.__name__}")


@pytest.mark.odd
@pytest.mark.parametrize("chapter, make", list(each_notebook_on_each_case()))
def test_a_chapter_runs_on_another_case(chapter, make, tmp_path):
    case_path = make(tmp_path)
    shown = run(chapter, case_path, tmp_path)
    assert "Its data are synthetic" not in shown
    assert not re.search(r"\bnan\b", shown)
    if chapter.stem == "00-tour":
        assert f"{cmsc.load_case(case_path).compositions:,} compositions" in shown


@pytest.mark.parametrize(
    "arguments, words",
    [(["-p", "sede=1"], "Did you mean 'seed'"), (["02", "-p", "seed=1"], "No chosen"), (["99"], "no chapter")],
)
def test_rerun_refuses_a_slip(tmp_path, capsys, arguments, words):
    assert rerun.main([*arguments, "--out", str(tmp_path / "out")]) == 2
    assert words in capsys.readouterr().err and not (tmp_path / "out").exists()
