"""Progress as buyers and their project tools write it. Cutting takes 10 days with Alder, and painting 4 with Fir."""

import datetime
import json
import re
import shutil

import openpyxl
import pytest
from oracle import FAULTS

import cmsc
from cmsc.report.record import to_record

FROZEN = FAULTS.parent / "format-1"


def changed(name, folder, keys="", **files):
    folder = shutil.copytree(FAULTS / name, folder / name, dirs_exist_ok=True)
    lines = [line for line in (folder / "case.yaml").read_text().splitlines() if line[:5] not in keys or not keys]
    (folder / "case.yaml").write_text("\n".join([*lines, keys]))
    for file, text in files.items():
        (folder / f"{file}.csv").write_text(text, encoding="utf-8")
    return folder


def outcome(path, **options):
    result = cmsc.solve(cmsc.load_case(path), **options)
    return list(result.best.totals.values()), " ".join(result.notices)


@pytest.mark.parametrize(
    "name, totals, words",
    [
        ("actual-finish-header", [14, 250], ""),
        ("begun-before-predecessor-ends", [15, 300], "'paint' is taken to have begun before 'cut' ended"),
        ("whole-task-list", [15, 250], "still free: paint"),
        ("progress-notes", [14, 250], "lacks the columns of progress"),
        ("earliest-dates", [14, 250], "ignored.*Add the key start"),
        ("earliest-numbers", [16, 250], "Earliest start.* delays this plan by 2 days"),
    ],
)
def test_the_right_totals(name, totals, words):
    found, notices = outcome(FAULTS / name)
    assert found == totals and re.search(words, notices) and (name == "earliest-numbers" or "not needed" not in notices)


@pytest.mark.parametrize(
    "name, words",
    [
        ("percent-complete", "'cut' is taken to end at 14.*time from 15 to 18"),
        ("actual-cost-header", "cost from 500 to 550"),
        ("shipment-on-road", "leave only today. The job then takes 19 days, not 17 days.*--previous"),
    ],
)
def test_a_late_or_overspent_job_is_infeasible(run, name, words):
    status, _, err = run("solve", FAULTS / name)
    assert status == 3 and re.search(words, err, re.DOTALL)


def test_both_cures_for_a_shipment_on_the_road(run, tmp_path):
    case = cmsc.load_case(FAULTS / "shipment-on-road")
    cmsc.save_result(cmsc.solve(cmsc.revise(case, today=None, progress=None)), tmp_path / "signed")
    status, out, _ = run("solve", FAULTS / "shipment-on-road", "--previous", tmp_path / "signed", "--out", tmp_path)
    assert status == 0 and "The signed plan still holds." in out
    assert cmsc.load_result(tmp_path).breakdown["time"].sum() == 17
    rows = "subtask,service,finish,status\ncut,Alder,10,\npaint,Fir,,not started\n"
    assert outcome(changed("shipment-on-road", tmp_path, progress=rows))[0] == [17, 250]


def test_a_failed_supplier(tmp_path):
    assert "status failed" in outcome(FAULTS / "failed-supplier", exclude="Alder")[1]
    rows = "subtask,service,finish,status,Actual cost\ncut,Alder,10,failed,{}\n"
    assert outcome(changed("failed-supplier", tmp_path, progress=rows.format("")))[0] == [21, 270]
    case = cmsc.load_case(changed("failed-supplier", tmp_path, "spreads: {cost: 0.1}", progress=rows.format(900)))
    result = cmsc.solve(case)
    assert result.best.totals["cost"] == 1170 and result.breakdown["cost"].tolist()[:3] == [120, 150, 900]
    assert result.to_dict()["breakdown"]["cost"]["services"] == {"cut": 1020, "paint": 150}
    assert cmsc.stress(result).samples["cost"].std() == pytest.approx((12**2 + 15**2) ** 0.5, rel=0.05)
    taken_over = changed("failed-supplier", tmp_path, progress=rows.format(30) + "cut,Beech,15,in progress,\n")
    assert outcome(taken_over)[0] == [19, 300]


def test_a_forgotten_exclusion_is_pointed_out():
    case = cmsc.load_case(FAULTS / "exclusion-forgotten")
    earlier = cmsc.solve(case, exclude="Alder")
    assert "add --exclude Alder" in cmsc.solve(case, previous=earlier).notices[0]
    assert cmsc.solve(case, previous=earlier, exclude="Alder").notices == ()


@pytest.mark.parametrize("plan", [{"cut": "Aldr", "paint": "Fir"}, {"cut": "Alder", "piant": "Fir"}, {"cut": "alder"}])
def test_a_misspelt_previous_plan_is_refused(plan):
    with pytest.raises(cmsc.InputError, match="spell them alike"):
        cmsc.solve(cmsc.load_case(FAULTS / "exclusion-forgotten"), previous=plan)


@pytest.mark.parametrize(
    "header, row, end, words",
    [
        ("Remaining Duration", "3 days?", 14, "it has 3 remaining"),
        ("Finish,% Complete,Remaining", "9,50%,2", 13, "it has 2 remaining"),
        ("Finish,Complete", "9,0.7", 14, "fractions"),
        ("Finish,Complete (%)", "9,70", 14, "30% of its quoted 10"),
        ("Finish,% Complete", "16,70%", 16, ""),
        ("Finish,Status", "9,Late", 21, "nothing says how much is left"),
        ("Finish,Actual Start,Actual Finish", "9,0,NA", 21, "has not ended"),
        ("Finish,Actual Finish", "16,9", 9, "its actual finish is used"),
        ("Finish,Status", "9,green", 9, "'green' is not understood"),
        ("Finish,Remaining", "9,16 hrs", 9, "nothing is converted"),
        ("Finish,Physical progress,Duration", "9,half,10", 9, "not read: 'Physical progress'. If one says how far"),
        ("Finish,Actual cost", "9,about 90", 9, "whole column is not used"),
    ],
)
def test_how_far_the_work_is(tmp_path, header, row, end, words):
    case = cmsc.load_case(changed("whole-task-list", tmp_path, progress=f"Task,Supplier,{header}\ncut,Alder,{row}\n"))
    assert case.progress["finish"].tolist() == pytest.approx([end]) and words in " ".join(case.notices)


@pytest.mark.parametrize("header, cell", [("% Complete", "0%"), ("Actual Start", "NA"), ("Status", "Future Task")])
def test_a_planned_finish_binds_nothing_before_the_work_begins(tmp_path, header, cell):
    rows = f"Task,Supplier,Finish,{header}\ncut,Alder,10,\npaint,Elm,15,{cell}\n"
    assert outcome(changed("whole-task-list", tmp_path, progress=rows))[0] == [15, 250]


def dated(folder, *finishes):
    rows = [f'{task},"{finish}"' for task, finish in zip(["cut,Alder", "paint,Elm"], finishes, strict=False)]
    keys = "start: 2027-03-01\ntoday: 12 March 2027"
    return changed("whole-task-list", folder, keys, progress="\n".join(["Task,Supplier,Finish", *rows]))


@pytest.mark.parametrize(
    "date",
    ["2027-03-11", "2027/3/11", "11.03.2027", "11-Mar-27 A", "March 11, 2027", "Thu 3/11/27", "2027年3月11日", "46457"],
)
def test_dates_as_people_write_them(tmp_path, date):
    case = cmsc.load_case(dated(tmp_path, date))
    assert (case.today, case.progress["finish"].tolist()) == (11, [10])


def test_a_date_needs_something_to_tell_its_day_from_its_month(tmp_path):
    with pytest.raises(cmsc.InputError, match="row 2, column C.*could be 2027-04-03 or 2027-03-04"):
        cmsc.load_case(dated(tmp_path, "03/04/2027"))
    assert cmsc.load_case(dated(tmp_path, "03/04/2027", "03/20/2027")).progress["finish"].tolist() == [3, 19]
    for wrong, words in (("11 March", "not a whole date"), ("2027-02-11", "before the job's start")):
        with pytest.raises(cmsc.InputError, match=words):
            cmsc.load_case(dated(tmp_path, wrong))


def test_dates_in_a_workbook_the_terminal_and_the_report(run, tmp_path):
    case = cmsc.load_case(dated(tmp_path, "2027-03-11"))
    cmsc.save_case(case, tmp_path / "job.xlsx")
    book = openpyxl.load_workbook(tmp_path / "job.xlsx")
    book["progress"]["C2"] = datetime.date(2027, 3, 11)
    book.save(tmp_path / "job.xlsx")
    assert cmsc.load_case(tmp_path / "job.xlsx") == case
    _, out, _ = run("solve", tmp_path / "job.xlsx", "--out", tmp_path)
    assert "Today is 2027-03-12" in out and "ends on 2027-03-16" in out
    assert "ended on 2027-03-11" in (tmp_path / "report.html").read_text("utf-8")


def test_earliest_starts_may_be_dates(tmp_path):
    result = cmsc.solve(cmsc.load_case(changed("earliest-dates", tmp_path, "start: 2027-03-01")))
    assert (result.best.services["paint"], result.best.totals["time"]) == ("Elm", 16)


@pytest.mark.parametrize("unit", ["working days", "months"])
def test_dates_need_a_calendar_unit(tmp_path, unit):
    path = changed("earliest-dates", tmp_path, "start: 2027-03-01") / "case.yaml"
    path.write_text(path.read_text().replace("unit: days", f"unit: {unit}"))
    with pytest.raises(cmsc.InputError, match="calendar hours, days or weeks"):
        cmsc.load_case(path)


@pytest.mark.parametrize(
    "heading, cell", [("Earliest start", "ASAP"), ("Earliest start", "week 3"), ("Latest start", "4")]
)
def test_older_cases_with_a_like_column_still_load(tmp_path, heading, cell):
    header, *rows = (FAULTS / "progress-notes" / "services.csv").read_text().splitlines()
    services = "\n".join([f"{header},{heading}", *(f"{row},{cell}" for row in rows)])
    totals, notices = outcome(changed("earliest-dates", tmp_path, services=services))
    assert totals == [14, 250] and "ignored" in notices


def test_older_cases_with_a_like_file_or_sheet_still_load(tmp_path):
    folder = changed("earliest-numbers", tmp_path, progress_old="a,b\n1,2\n")
    assert "progress_old.csv" in outcome(folder)[1]
    cmsc.save_case(cmsc.load_case(folder), tmp_path / "job.xlsx")
    book = openpyxl.load_workbook(tmp_path / "job.xlsx")
    book.create_sheet("progress log").append(["Rang Alder"])
    book.save(tmp_path / "job.xlsx")
    assert "progress log" in outcome(tmp_path / "job.xlsx")[1]
    with pytest.raises(cmsc.InputError, match="Did you mean progress.csv"):
        cmsc.load_case(changed("earliest-numbers", tmp_path, "today: 3"))


@pytest.mark.parametrize("command", ["solve", "stress"])
def test_a_finished_job_gets_its_totals_even_if_it_was_late(run, tmp_path, command):
    rows = "subtask,service,finish\ncut,Alder,20\npaint,Elm,33\n"
    folder = changed("whole-task-list", tmp_path, "today: 40\nspreads: {time: 0.2}", progress=rows)
    status, out, err = run(command, folder, "--out", tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    for text in (out + err, page):
        assert "The job is finished" in text and "33 days, which misses the limit by 3 days" in text
        assert not re.search("simulated|chance|recommended", text)
    assert status == 0 and cmsc.load_result(tmp_path / "out").totals["slack"]["time"] == -3


def test_the_frozen_dated_samples():
    case = cmsc.load_case(FROZEN / "dated")
    assert case == cmsc.load_case(FROZEN / "dated.xlsx") and case.start == datetime.datetime(2027, 3, 1)
    assert case.progress["status"].tolist() == ["failed", "", "not started"]
    saved = json.loads((FROZEN / "dated-result.json").read_bytes())
    loaded = cmsc.load_result(FROZEN / "dated-result.json")
    assert loaded.case == case and all(to_record(loaded)[key] == value for key, value in saved.items())
    assert cmsc.solve(case).best.totals == saved["best"]["totals"] == {"time": 24, "cost": 310}


@pytest.mark.parametrize(
    "progress, totals, words",
    [
        ("Task Name,Resource Names,Finish\ncut,Alder,10", [14, 250], ""),
        ("subtask,service,finish,actual cost\ncut,Alder,10,0", [14, 250], "quoted one is kept for cut"),
        ("subtask,service,finish,actual cost\ncut,Alder,11,20", [15, 250], "quoted one is kept for cut"),
        ("subtask,service,finish,cost\ncut,Alder,11,0", [15, 150], ""),
        ("subtask,service,finish,remaining\ncut,Alder,11,3", [15, 250], "though it has 3 remaining"),
        ("subtask,service,finish,status\ncut,Alder,10,done\npaint,Fir,30,to do", [14, 250], "finishes are not used"),
    ],
)
def test_what_an_export_leaves_in_doubt_is_pointed_out(tmp_path, progress, totals, words):
    found, notices = outcome(changed("actual-finish-header", tmp_path, "today: 10", progress=progress))
    assert found == totals and words in notices


def test_a_change_of_hands_puts_the_shipment_and_the_signed_plan_in_doubt(tmp_path):
    progress = "subtask,service,finish,status\ncut,Alder,10,done\npaint,Elm,,failed\npaint,Fir,,not started"
    folder = changed("shipment-on-road", tmp_path, progress=progress)
    _, notices = outcome(folder, previous={"cut": "Alder", "paint": "Elm"})
    assert "though paint has changed hands" in notices and "the progress has Fir for paint, not Elm" in notices
