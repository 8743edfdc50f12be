"""The skids story: a plan is signed, step 20 takes 17 days, and Meyer & Söhne withdraws on day 20."""

import html
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from oracle import FAULTS
from pytest import approx

import cmsc
from cmsc.case.logistics import kilometres

MEYER, DIJK = "Meyer & Söhne", "Van Dijk Metaal B.V."
DONE = [["10 Cast housing", "Fonderie Mercier", 17], ["20 Forge shafts", "Kovárna Novák", 17]]
VENLO, KASSEL, AUGSBURG = [51.37, 6.17], [51.31, 9.48], [48.37, 10.90]


def days(origin, destination):
    return 0.0025 * kilometres(np.array([origin]), np.array([destination]))[0, 0]


@pytest.fixture(scope="module")
def signed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("signed")
    cmsc.save_result(cmsc.solve(cmsc.load_case(FAULTS / "skids" / "job.xlsx")), folder)
    return folder


def job_on(today, rows, folder):
    book = openpyxl.load_workbook(FAULTS / "skids" / "job.xlsx")
    book["Case"].append(["today", today])
    sheet = book.create_sheet("Progress")
    for row in [["Step", "Supplier", "Finish (days)"], *rows]:
        sheet.append(row)
    book.save(folder / "job.xlsx")
    return folder / "job.xlsx"


def page_of(path):
    return html.unescape(path.read_text("utf-8"))


def test_the_new_frame_maker_starts_today(run, signed, tmp_path):
    job = job_on(20, DONE, tmp_path)
    status, out, _ = run("solve", job, "--exclude", MEYER, "--previous", signed, "--json", "--out", tmp_path)
    result = json.loads(out)
    # Van Dijk welds the frame (12 days) and paints it (5), and Huber assembles (6) and tests (3).
    assert status == 0 and result["best"]["totals"]["Lead time"] == approx(20 + 12 + 5 + days(VENLO, AUGSBURG) + 6 + 3)
    assert {"subtask": "30 Weld frame", "from": MEYER, "to": DIJK} in result["changes"]
    first_screen = page_of(tmp_path / "report.html").split("<h2>")[0]
    assert f"no longer holds: {MEYER} is not available for 30 Weld frame" in first_screen
    assert f"Excluded: {MEYER}." in first_screen and "ended at 17" in first_screen
    spend = list(openpyxl.load_workbook(tmp_path / "result.xlsx")["spend"].values)[1:]
    assert sum(row[2] for row in spend[:-1]) == approx(spend[-1][2]) == approx(result["best"]["totals"]["Price"])
    assert "Fonderie Mercier" not in cmsc.fallbacks(cmsc.load_result(tmp_path)).index


def test_the_smallest_change_is_that_of_a_survey(signed, tmp_path):
    case, previous = cmsc.load_case(job_on(20, DONE, tmp_path)), cmsc.load_result(signed)
    options = cmsc.replanning_options(cmsc.solve(case, exclude=[MEYER], previous=previous))
    table = cmsc.survey(case)
    table = table[table["feasible"] & (table["services"] != MEYER).all(axis=1)]
    changes = (table["services"] != previous.pick["service"].to_numpy()).sum(axis=1).to_numpy()
    assert options.index.tolist() == ["smallest change", "best plan"] and options["proven"].all()
    assert options["changes"].iloc[0] == changes.min()
    assert options["score"].tolist() == approx(
        [table["score"].to_numpy()[changes == changes.min()].max(), table["score"].max()]
    )
    with pytest.raises(cmsc.InfeasibleError, match=f"max_changes from 2 to {changes.min()}"):
        cmsc.solve(case, exclude=[MEYER], previous=previous, max_changes=2)


def test_a_firm_keeps_its_finished_step_and_loses_its_later_ones(signed, tmp_path):
    case = cmsc.load_case(job_on(20, [*DONE, ["30 Weld frame", MEYER, 18]], tmp_path))
    services = cmsc.solve(case, exclude=[MEYER]).best.services
    assert [task for task, firm in services.items() if firm == MEYER] == ["30 Weld frame"]


def test_with_no_plan_left_the_page_says_by_how_much(run, signed, tmp_path):
    job = job_on(25, DONE, tmp_path)
    status, _, err = run("solve", job, "--exclude", MEYER, "--previous", signed, "--out", tmp_path)
    # The quickest way on from the frame is by the painter in Kassel (4 days).
    miss = round(25 + 12 + days(VENLO, KASSEL) + 4 + days(KASSEL, AUGSBURG) + 6 + 3 - 48, 4)
    assert status == 3 and f"misses the limit on Lead time by {miss} days" in err
    assert f"by {miss} days" in page_of(tmp_path / "report.html")
    before = (signed / "report.html").read_bytes()
    assert run("solve", job, "--previous", signed, "--out", signed)[0] == 3
    assert (signed / "report.html").read_bytes() == before and (signed / "no-plan.html").exists()


def test_a_previous_result_of_an_older_case(arm, truth, tmp_path):
    cmsc.save_result(cmsc.solve(arm, previous=truth), tmp_path)
    assert "The signed plan still holds." in page_of(tmp_path / "report.html")
    gone = truth.best.services["ST2"]
    newer = cmsc.revise(arm, services=arm.services[arm.services["service"] != gone])
    assert cmsc.solve(newer, previous=truth, max_changes=1).changes["from"].to_dict() == {"ST2": gone}
    dearer = cmsc.revise(arm, services=arm.services.assign(cost=arm.services["cost"] + 5))
    cmsc.save_result(cmsc.solve(dearer, previous=truth), tmp_path)
    assert f"its cost is now {truth.best.totals['cost'] + 25:.1f}" in page_of(tmp_path / "report.html")


def small_job(rows, **keys):
    indicators = {
        "time": {"dimension": "speed", "goal": "min", "aggregate": "duration"},
        "cost": {"dimension": "money", "goal": "min", "aggregate": "sum"},
    }
    services = pd.DataFrame(rows, columns=["subtask", "service", "time", "cost"])
    return cmsc.make_case(list(services["subtask"].unique()), services, indicators=indicators, **keys)


def test_a_narrow_scale_does_not_hide_the_smallest_change():
    rows = [("a", "a1", 10, 10), ("a", "a2", 0, 90000), ("b", "b1", 10, 10), ("b", "b2", 7, 11)]
    case = small_job([*rows, ("c", "c1", 10, 10), ("c", "c2", 7, 11)], limits={"time": 24}, scales={"cost": [30, 35]})
    options = cmsc.replanning_options(cmsc.solve(case, previous={"a": "a1", "b": "b1", "c": "c1"}))
    assert options["changes"].tolist() == [0, 1, 2]


def test_a_weak_search_does_not_replace_a_good_signed_plan():
    case = cmsc.load_case()
    assert cmsc.solve(case, "random", evaluations=500, previous=cmsc.solve(case)).changes.empty


def test_a_twin_offer_is_no_reason_to_change_and_names_may_be_numbers():
    case = small_job([("1", "11", 5, 5), ("1", "12", 5, 5)])
    assert [len(cmsc.solve(case, previous={1: service}).changes) for service in (11, 12)] == [0, 0]


def test_a_problems_ranks_suit_its_job_under_way(tmp_path):
    case = cmsc.load_case(job_on(20, DONE, tmp_path))
    own = cmsc.solve(case, "se-moaha", iterations=5, ranks=cmsc.Problem(case).ranks)
    assert own.front.equals(cmsc.solve(case, "se-moaha", iterations=5).front)
