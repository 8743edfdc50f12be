import html
import json
import os

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import CASES, FAULTS, hand_worked, random_spec, with_networks

import cmsc
from cmsc.answers.schedule import schedule
from cmsc.model.build import build_model
from cmsc.report.record import to_record

SAVED = CASES.parent / "format-1" / "result.json"


def test_a_saved_result_loads_back_whole(run, tmp_path):
    arguments = (
        "--solver",
        "moaha",
        "--seed",
        4,
        "--iterations",
        9,
        "--exclude",
        "mill-3",
        "--fix",
        "buy=buy-4",
        "--prove",
    )
    status, out, _ = run("solve", CASES / "nested", *arguments, "--json", "--out", tmp_path)
    loaded = cmsc.load_result(tmp_path)
    assert status == 0 and loaded.to_dict() == json.loads(out) and loaded.case == cmsc.load_case(CASES / "nested")
    digest, page = (
        json.loads((tmp_path / "result.json").read_bytes())["inputs_sha256"],
        (tmp_path / "report.html").read_text("utf-8"),
    )
    assert digest in page and cmsc.__version__ in page and page.count("<svg ") == 4
    assert "<script" not in page and "src=" not in page and 'href="http' not in page


def test_a_result_saved_by_version_1_still_opens():
    loaded, saved = cmsc.load_result(SAVED), json.loads(SAVED.read_bytes())
    now = to_record(loaded)
    assert all(now[key] == value for key, value in saved.items() if key != "settings")
    assert now["settings"].items() >= saved["settings"].items() and loaded.complete
    assert loaded.case == cmsc.load_case(SAVED.parent / "template")


@pytest.mark.parametrize(
    "old, new, words",
    [
        ('"format": 1', '"format": 2', "Upgrade"),
        ("My case", "Our case", "was changed"),
        ('"front"', '"back"', "lacks 'front'"),
        ("{", "", "not a whole"),
    ],
)
def test_a_damaged_result_is_refused(tmp_path, old, new, words):
    (tmp_path / "result.json").write_text(SAVED.read_text("utf-8").replace(old, new, 1), "utf-8")
    with pytest.raises(cmsc.InputError, match=words):
        cmsc.load_result(tmp_path)


def test_names_stay_text(tmp_path):
    names = ["=1+1", "<b>x", "$5 & up$", "深圳精工"]
    services = pd.DataFrame({"subtask": names, "service": names, "<i>$t$": 1.0, "=A1": 2.0})
    indicators = {
        "<i>$t$": {"dimension": "$\\bad{$", "goal": "min", "aggregate": "duration", "unit": "$ <u> $"},
        "=A1": {"dimension": "=B1", "goal": "min", "aggregate": "sum"},
    }
    case = cmsc.make_case(names, services, name="<script>", indicators=indicators, limits={"<i>$t$": 9})
    cmsc.save_result(cmsc.solve(case), tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert not any(tag in page for tag in ("<b>x", "<i>", "<u>", "<script"))
    assert all(f">{html.escape(name)}</text>" in page for name in names)
    cells = [cell for sheet in openpyxl.load_workbook(tmp_path / "result.xlsx") for row in sheet for cell in row]
    assert set(names) <= {cell.value for cell in cells} and not any(cell.data_type == "f" for cell in cells)


@pytest.mark.parametrize("failure", [OSError(28, "No space left"), KeyboardInterrupt()])
@pytest.mark.parametrize("function", ["fsync", "replace"])
def test_a_failed_write_leaves_the_earlier_result(tmp_path, monkeypatch, function, failure):
    earlier = dict.fromkeys(["report.html", "result.json", "result.xlsx"], b"earlier")
    for name, content in earlier.items():
        (tmp_path / name).write_bytes(content)
    result, real, calls = cmsc.solve(hand_worked()), getattr(os, function), []

    def fail_third(*arguments):
        calls.append(arguments)
        if len(calls) == 3:
            raise failure
        return real(*arguments)

    monkeypatch.setattr(os, function, fail_third)
    with pytest.raises(cmsc.InputError if isinstance(failure, OSError) else KeyboardInterrupt):
        cmsc.save_result(result, tmp_path)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == earlier


def test_the_schedule_of_the_hand_worked_example():
    table = schedule(case := hand_worked(), build_model(case), np.zeros(5, dtype=int))
    work = table[table["activity"] == "work"]
    assert work[["start", "end"]].to_numpy().tolist() == [[0, 2], [3, 9], [4, 8], [4, 16], [11, 12]]
    assert table.loc["D"].iloc[1].tolist() == ["transport to E", 16, 17, 0.25]


@pytest.fixture(scope="module")
def gearbox():
    return cmsc.load_case(FAULTS / "gearbox" / "gearbox.xlsx")


def test_the_report_answers_the_buyer(run, tmp_path, gearbox):
    status, _, err = run("solve", FAULTS / "gearbox" / "gearbox.xlsx", "--out", tmp_path)
    first = (tmp_path / "report.html").read_text("utf-8").split("<h2>")[0]
    assert status == 0 and "only 51%" in err
    assert all(words in first for words in ("<b>51%</b>", "at most 200,000", "Wuxi Precision Cast", "56,500"))
    book, space = openpyxl.load_workbook(tmp_path / "result.xlsx"), cmsc.survey(gearbox, 10**6)
    assert book.active.title == "pick" and book["pick"]["E2"].number_format == "#,##0"
    plans = pd.read_excel(tmp_path / "result.xlsx", "alternatives", index_col=0)
    least = space["totals"][space["feasible"]].min()
    found = np.diag(plans.loc[["cheapest", "fastest", "greenest"]]).tolist()
    assert found == pytest.approx(least[["cost", "time", "carbon"]].tolist())
    assert plans.loc["safer", "chance"] > 0.85 and plans.loc["safer", "score"] < plans.loc["the pick", "score"]


@given(st.integers(0, 10**6))
def test_a_breakdown_adds_up(seed):
    result = cmsc.solve(cmsc.make_case(**with_networks(random_spec(seed, limited=False), seed) | {"reuse": True}))
    totals = result.best.totals
    assert result.breakdown.sum().to_dict() == pytest.approx({name: totals[name] for name in result.breakdown})
    assert list(parts := result.to_dict()["breakdown"]) == ["sum0", "sum1"]
    for name, part in parts.items():
        amounts = [*part["services"].values(), *(leg["amount"] for leg in part["legs"]), part["overhead"]]
        assert sum(amounts) == pytest.approx(totals[name])


def test_the_breakdown_of_the_hand_worked_example():
    cost = cmsc.solve(hand_worked(overhead={"cost": {"time": 3}})).to_dict()["breakdown"]["cost"]
    assert cost["services"] == {"A": 10, "B": 40, "C": 22.5, "D": 12.5, "E": 10} and cost["overhead"] == 36
    assert {"from": "A", "to": "D", "amount": 0.5} in cost["legs"]


def test_stress_writes_a_report_of_its_own_runs(run, tmp_path):
    arguments = "--spread", "time=0.1", "--runs", 700, "--confidence", 0.9, "--json", "--out", tmp_path
    status, out, _ = run("stress", *arguments)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert status == 0 and json.loads(out) == json.loads((tmp_path / "stress.json").read_bytes())
    assert "700 simulated runs" in page and "safer" in page and cmsc.load_result(tmp_path).case.spreads == {"time": 0.1}


def test_indicators_may_have_the_names_of_the_reports_columns(tmp_path):
    services = pd.DataFrame({"subtask": "A", "service": ["a", "b"], "score": [1, 2], "chance": [2, 1], "rank": 3})
    indicators = {name: {"dimension": "d", "goal": "min", "aggregate": "sum"} for name in services.columns[2:]}
    case = cmsc.make_case("A", services, indicators=indicators, limits={"score": 2}, spreads={"score": 0.5})
    cmsc.save_result(cmsc.solve(case), tmp_path)
    assert "rank (indicator)" in (tmp_path / "report.html").read_text("utf-8")


def test_the_page_has_no_false_cents_and_no_chance_of_a_fixed_total(tmp_path):
    result = cmsc.solve(cmsc.load_case(FAULTS / "skids" / "job.xlsx"))
    cmsc.save_result(result, tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert result.best.totals["Price"] == pytest.approx(64_896.87, abs=0.005)
    assert ">64,897<" in page and "64,897.0" not in page
    assert page.count("; met in ") == 1 and "at most 48; met in" in page
