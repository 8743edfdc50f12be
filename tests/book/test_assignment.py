"""The assignment, done as three students would do it, and marked."""

import io
import json
import re
import shutil
import zipfile

import nbformat
import numpy as np
import openpyxl
import pandas as pd
import pytest
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_markdown_cell
from oracle import FAULTS, total

import cmsc
from tools.course.__main__ import main
from tools.course.assignment import PLACEHOLDER

STUDENTS = ["Right", "Partly right", "=Careless", "Broken", "缺席"]


@pytest.fixture(scope="module")
def handout(tmp_path_factory):
    folder = tmp_path_factory.mktemp("assignment")
    (folder / "class.txt").write_text("\n".join(STUDENTS), encoding="utf-8")
    assert main(["assign", str(folder / "class.txt"), str(folder / "handout"), "--seed", "7"]) == 0
    return folder / "handout"


def key_of(handout, student):
    return json.loads((handout / "key.json").read_bytes())["students"][STUDENTS.index(student)]


def folder_of(handout, student):
    return next((handout / "students").glob(f"*{key_of(handout, student)['code']}"))


def right_answers(handout, student):
    answers = [answer for question in key_of(handout, student)["questions"] for answer in question]
    return {answer["name"]: np.round(answer["value"], 4).tolist() for answer in answers}


def filled_in(handout, student, answers, essay=""):
    notebook = nbformat.read(folder_of(handout, student) / "assignment.ipynb", 4)
    for cell in notebook.cells:
        for name, value in answers.items():
            cell.source = re.sub(rf"(?m)^{name} = None", f"{name} = {value}", cell.source)
        cell.source = cell.source.replace(PLACEHOLDER, essay)
    return nbformat.writes(notebook)


def test_the_key_follows_from_what_a_student_is_given(handout):
    """The totals are worked out by the tests' own evaluator, and the rest by other routes than the key's."""
    folder, key = folder_of(handout, "Right"), right_answers(handout, "Right")
    case, sheet = cmsc.load_case(folder / "case.xlsx"), (folder / "questions.md").read_text(encoding="utf-8")
    names = re.search(r"Take the composition (.*?)\. ", sheet)[1].split(", ")
    chosen = case.services[case.services["service"].isin(names)].set_index("subtask")
    back = case.logistics.rename(columns={"from": "to", "to": "from"})
    legs = pd.concat([case.logistics, back]).groupby(["from", "to"]).first()

    def total_of(workflow, name, aggregate, own=chosen):
        return total(workflow, aggregate, own[name].get, lambda a, b: legs[name][own["site"][a], own["site"][b]])

    assert key["total_cost"] == pytest.approx(
        total_of(["ST1", {"parallel": ["ST2", "ST3", "ST4"]}, "ST5"], "cost", "sum")
    )
    paths = [
        total_of(["ST1", part, "ST5"], "time", "duration") - chosen["time"]["ST5"] for part in ("ST2", "ST3", "ST4")
    ]
    assert key["arrivals"] == pytest.approx(paths)
    weights = {"economic": 1, "environmental": 0, "social": 0, "time": 0, "cost": 1, "reliability": 0}
    cap = float(re.search(r"tightened to ([\d.]+)\?", sheet)[1])
    old, new = (cmsc.revise(case, weights=weights, limits=case.limits | more) for more in ({}, {"carbon": cap}))
    rise = cmsc.solve(new).best.totals["cost"] - cmsc.solve(old).best.totals["cost"]
    assert key["price_of_carbon"] == pytest.approx(rise) and rise > 0
    points = np.array(re.findall(r"\((0\.\d+), (0\.\d+)\)", sheet), dtype=float)
    squares = np.mgrid[0.025:1:0.05, 0.025:1:0.05].reshape(2, -1).T
    assert key["hypervolume"] == pytest.approx((squares[:, None] < points).all(2).any(1).mean())


def test_marking(handout, tmp_path):
    inbox = tmp_path / "inbox"
    shutil.copytree(folder_of(handout, "Right"), inbox / "Right")
    (inbox / "Right" / "assignment.ipynb").write_text(
        filled_in(handout, "Right", right_answers(handout, "Right"), "ST5 waits."), "utf-8"
    )

    partly = right_answers(handout, "Partly right")
    partly |= {"normalised_cost": 1 - partly["normalised_cost"], "arrivals": [*partly["arrivals"][:2], 1], "gaps": None}
    with zipfile.ZipFile(inbox / "upload.zip", "w") as archive:
        archive.writestr("work/final v2.ipynb", filled_in(handout, "Partly right", partly))

    trap = tmp_path / "was run"
    careless = {"total_cost": "312 CNY", "normalised_cost": right_answers(handout, "=Careless")["normalised_cost"]}
    careless |= {"hypervolume": f"open({trap.as_posix()!r}, 'w')", "least_deviation": "0,25", "utilities": 1}
    (inbox / "Untitled.txt").write_text(filled_in(handout, "=Careless", careless, "=1+1\x07"), "utf-8")
    (inbox / "b.ipynb").write_text(filled_in(handout, "Broken", {})[:2500], "utf-8")
    (inbox / "holiday.jpg").write_bytes(b"\xff\xd8\xff")
    (inbox / "damaged.zip").write_bytes(b"PK")

    command = ["mark", str(handout / "key.json"), str(inbox), "--out", str(tmp_path / "marks.xlsx")]
    assert main(command) == 0 and main(command) == 2  # the second would overwrite the first
    sheet = openpyxl.load_workbook(tmp_path / "marks.xlsx")["marks"]
    header, *rows = sheet.values
    right, half, sloppy, broken, absent, *strays = (dict(zip(header, row, strict=True)) for row in rows)
    assert [line["points 1 to 5"] for line in (right, half, sloppy)] == [17, 13, 1] and not trap.exists()
    assert (right["feedback 2"], right["answer A"], half["answer A"]) == ("Right.", "ST5 waits.", "(none)")
    assert "runs the wrong way" in half["feedback 2"] and "gaps: not answered" in half["feedback 5"]
    assert all("cannot be read" in sloppy[f"feedback {n}"] for n in (2, 3, 5))
    assert "cannot be read" not in sloppy["feedback 1"]  # 0,25 has a decimal comma
    assert (broken["status"], absent["status"]) == ("not marked: it is not a whole notebook", "missing")
    assert [line["file"] for line in strays] == ["damaged.zip", "holiday.jpg"]
    formulas = [cell.column for row in sheet.iter_rows() for cell in row if cell.data_type == "f"]
    assert formulas == [len(header)] * 3 and sloppy["answer A"].startswith("=1+1")


def marked(handout, folder, files):
    """The sheet's lines, less those of missing students, for these files by their paths."""
    for name, content in files.items():
        (folder / "inbox" / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / "inbox" / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    assert main(["mark", str(handout / "key.json"), str(folder / "inbox"), "--out", str(folder / "marks.xlsx")]) == 0
    header, *rows = openpyxl.load_workbook(folder / "marks.xlsx")["marks"].values
    return [dict(zip(header, row, strict=True)) for row in rows if row[1] != "missing"]


def all_right(handout, student="Right", **typed):
    answers = right_answers(handout, student)
    return filled_in(handout, student, answers | {name: how(answers[name]) for name, how in typed.items()}, "My essay.")


def zipped(files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.mark.parametrize(
    "typed",
    [
        {"total_cost": lambda value: str(value).replace(".", ",")},
        {"feasible_count": lambda value: f"{value:,}"},
        {"gaps": lambda values: f"[{', '.join(f'np.float64({v})' for v in values)}]"},
        {"gaps": lambda values: f"np.array({values})"},
        {"utilities": lambda values: str(np.array(values))},
        {"arrivals": lambda values: str(values).replace(", ", "，")},
        {"arrivals": lambda values: str(values).replace(".", ",")},
        {"arrivals": lambda values: "None\n%precision 2\narrivals = " + str(values).replace(", ", ",  # days\n ")},
    ],
)
def test_an_answer_that_can_mean_only_one_thing_is_read(handout, tmp_path, typed):
    (line,) = marked(handout, tmp_path, {"a.ipynb": all_right(handout, **typed)})
    assert (line["status"], line["points 1 to 5"]) == ("marked", 17)


def as_markdown(cells, n):
    cells[n] = new_markdown_cell(cells[n].source)


def copied_and_changed(cells, n):
    cells.insert(n, new_code_cell(re.sub("total_cost = .*", "total_cost = 1", cells[n].source)))


def overwritten_later(cells, n):
    cells.append(new_code_cell("total_cost = 0\ngaps = []"))


def answered_in_the_working(cells, n):
    cells[n - 1].source, cells[n].source = cells[n].source.split("\n", 1)[::-1]


def essay_above_its_heading(cells, n):
    cells[-4:-3] = [new_markdown_cell("## Mine\n\nMy essay."), new_markdown_cell("### Your answer A")]


def essay_among_the_numbers(cells, n):
    cells[-4].source = "### Your answer A"
    cells.insert(n, new_markdown_cell("My essay."))


@pytest.mark.parametrize(
    "change, flag",
    [
        (as_markdown, "not in a code cell"),
        (copied_and_changed, "2 different values"),
        (answered_in_the_working, "outside its answer cell"),
        (essay_among_the_numbers, "no text was found under question A"),
        (overwritten_later, None),
        (essay_above_its_heading, None),
    ],
)
def test_a_changed_notebook_keeps_its_points(handout, tmp_path, change, flag):
    notebook = nbformat.reads(all_right(handout), 4)
    change(notebook.cells, next(n for n, cell in enumerate(notebook.cells) if "answers to question 2" in cell.source))
    (line,) = marked(handout, tmp_path, {"a.ipynb": nbformat.writes(notebook)})
    assert line["points 1 to 5"] == 17
    assert flag in line["status"] if flag else line["status"] == "marked" and "My essay." in line["answer A"]


@pytest.mark.parametrize("typed", ["cost.sum()", "1,234", "None  # 460.7", "None\n460.7", "2 * 230"])
def test_an_answer_in_doubt_is_flagged(handout, tmp_path, typed):
    (line,) = marked(handout, tmp_path, {"a.ipynb": all_right(handout, total_cost=lambda _: typed)})
    assert line["status"].startswith("marked, but total_cost") and line["points 1 to 5"] == 16


@pytest.mark.parametrize(
    "in_place, added, flag",
    [
        ("total_cost = 300", new_code_cell("# a correction\ntotal_cost = {}"), "another place or form"),
        ("total_cost = None", new_markdown_cell("It costs {} in all."), "another place or form"),
        ("totl_cost = {}", new_code_cell(""), "another place or form"),
        ("total_cost = 300", new_code_cell("total_cost = 301"), None),
    ],
)
def test_a_right_value_that_earns_nothing_is_flagged(handout, tmp_path, in_place, added, flag):
    notebook, right = nbformat.reads(all_right(handout), 4), right_answers(handout, "Right")["total_cost"]
    n = next(n for n, cell in enumerate(notebook.cells) if "answers to question 2" in cell.source)
    notebook.cells[n].source = re.sub("total_cost = .*", in_place.format(right), notebook.cells[n].source)
    notebook.cells.insert(n + 1, nbformat.from_dict(added | {"source": added.source.format(right)}))
    (line,) = marked(handout, tmp_path, {"a.ipynb": nbformat.writes(notebook)})
    assert line["points 1 to 5"] == 16 and (flag in line["status"] if flag else line["status"] == "marked")


def test_coarse_rounding_is_flagged(handout, tmp_path):
    (line,) = marked(handout, tmp_path, {"a.ipynb": all_right(handout, utilities=lambda u: np.round(u, 1).tolist())})
    assert line["status"] == "marked, but utilities may only be rounded too far"


@pytest.mark.parametrize(
    "path", ["Broken/a.ipynb", "Broken_77_assignsubmission_file/a.ipynb", "broken_LATE_7_9_a.ipynb"]
)
def test_a_classmates_notebook_flags_both_lines(handout, tmp_path, path):
    owner, sender = marked(handout, tmp_path, {path: all_right(handout)})
    assert (owner["student"], owner["status"]) == ("Right", "marked, but it was handed in by Broken")
    assert (sender["student"], sender["points 1 to 5"]) == ("Broken", None) and "case of Right" in sender["status"]


def test_an_unknown_code_and_a_second_file_need_attention(handout, tmp_path, capsys):
    stale = all_right(handout, "Broken").replace(key_of(handout, "Broken")["code"], "0123abcd")
    marked(handout, tmp_path, {"a.ipynb": all_right(handout), "b.ipynb": all_right(handout), "Broken/a.ipynb": stale})
    assert ": 0 marked. Lines that need your attention: 6." in capsys.readouterr().out


def test_zips_inside_zips_and_what_lies_beside_the_notebook(handout, tmp_path):
    prefix, workbook = (
        "Essay_Right_attempt_2027-01-05-10-00-00",
        (folder_of(handout, "Right") / "case.xlsx").read_bytes(),
    )
    inner = zipped({"a.ipynb": all_right(handout)})
    platform = zipped({f"{prefix}_work.zip": inner, f"{prefix}.txt": "Name: Right", f"{prefix}_my data.xlsx": workbook})
    assert [line["status"] for line in marked(handout, tmp_path, {"all.zip": platform})] == ["marked"]


def test_zips_that_are_too_deep_or_too_large_are_refused(handout, tmp_path, monkeypatch):
    monkeypatch.setattr("tools.course.submissions.MOST_IN_INNER_ZIP", 10**6)
    deep = zipped({"a.zip": zipped({"b.zip": zipped({"c.ipynb": "{}"})})})
    files = {"deep.zip": deep, "large.zip": zipped({"zeros": bytes(2 * 10**6)}), "a.ipynb": all_right(handout)}
    right, deep, large = marked(handout, tmp_path, {"all.zip": zipped(files)})
    assert right["status"] == "marked" and "inside 3 other zip" in deep["status"] and "2 MB" in large["status"]


def test_what_the_last_release_handed_out_is_still_marked(tmp_path):
    old = FAULTS / "old-assignment"
    (student,) = json.loads((old / "key.json").read_bytes())["students"]
    text = (old / "assignment.json").read_text(encoding="utf-8")
    for answer in (answer for question in student["questions"] for answer in question):
        text = text.replace(f"{answer['name']} = None", f"{answer['name']} = {answer['value']}")
    (line,) = marked(old, tmp_path, {"quillmara_640_31_assignment.ipynb": text.replace(PLACEHOLDER, "Mine.")})
    assert (line["status"], line["points 1 to 5"], line["answer A"]) == ("marked", 17, "Mine.")


def test_marks_are_released_only_once_all_is_settled(handout, tmp_path, capsys):
    marked(handout, tmp_path, {f"{n}.ipynb": all_right(handout, name) for n, name in enumerate(STUDENTS[:3])})
    paths = handout / "key.json", tmp_path / "marks.xlsx", handout.parent / "class.txt", tmp_path / "upload"
    assert main(["release", *map(str, paths)]) == 2 and not paths[3].exists()
    assert re.search("row 2.*'points A' is empty.*row 5.*'missing'", capsys.readouterr().err, re.DOTALL)
    book = openpyxl.load_workbook(paths[1])
    for row in book["marks"].iter_rows(min_row=2):
        cells = dict(zip((cell.value for cell in book["marks"][1]), row, strict=True))
        cells["points A"].value, cells["points B"].value = 2.5, 1
        cells["status"].value = cells["status"].value.replace("missing", "absent")
    book.save(paths[1])
    assert main(["release", *map(str, paths)]) == 0
    expected = ["name,cmsc assignment", "Right,20.5", "Partly right,20.5", "'=Careless,20.5", "Broken,", "缺席,"]
    assert (paths[3] / "class.csv").read_text(encoding="utf-8").splitlines() == expected
    assert "Question A: 2.5 of 3." in next((paths[3] / "feedback").glob("Right-*.txt")).read_text(encoding="utf-8")


def test_the_notebook_runs_alone_and_checks_the_form_of_its_answers(handout, tmp_path):
    notebook = nbformat.reads(all_right(handout, total_cost=lambda _: "2 * 230", gaps=lambda gaps: gaps[1:]), 4)
    notebook.cells.insert(2, new_code_cell("cmsc.save_case(case, 'made')"))
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    assert cmsc.load_case(tmp_path / "made") == cmsc.load_case(folder_of(handout, "Right") / "case.xlsx")
    said = "".join(output.text for output in notebook.cells[-1].outputs).splitlines()
    assert [line.split(":")[0] for line in said if "can be read" not in line] == ["total_cost", "gaps"] and len(
        said
    ) == 11
    assert not re.search(r"\d\.\d", notebook.cells[-1].source)
