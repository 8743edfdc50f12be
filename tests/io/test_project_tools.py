"""Names, links and sheets as project tools and buyers' spreadsheets write them."""

import tracemalloc

import openpyxl
import pandas as pd
import pytest
from oracle import FAULTS

import cmsc
from cmsc.io.checking.predecessors import predecessors
from cmsc.io.reading.number_formats import shown_as
from cmsc.io.reading.values import read_name
from cmsc.io.vocabulary import bare_name

TWO = {
    "time": {"dimension": "speed", "goal": "min", "aggregate": "duration"},
    "cost": {"dimension": "money", "goal": "min", "aggregate": "sum"},
}


def sample(name):
    return cmsc.load_case(next((FAULTS / name).glob("*.xlsx"), FAULTS / name))


def edited(name, folder, edit):
    book = openpyxl.load_workbook(next((FAULTS / name).glob("*.xlsx")))
    edit(book)
    book.save(folder / "edited.xlsx")
    return folder / "edited.xlsx"


def notices_with(words, case):
    return [notice for notice in case.notices if words in notice]


@pytest.mark.parametrize(
    "name, totals",
    [
        ("outline-numbers", {"time": 11, "cost": 30}),
        ("row-ids", {"time": 11, "cost": 30}),
        ("after-floats", {"time": 15, "cost": 3}),
        ("stray-cell", {"cost": 4}),
    ],
)
def test_right_totals(name, totals):
    assert cmsc.solve(sample(name)).best.totals == totals


@pytest.mark.parametrize(
    "value, code, name",
    [
        (1.1, "0.00", "1.10"),
        (7, "000", "007"),
        (2, "0.0", "2.0"),
        (10, '"OP"0', "OP10"),
        (1.1, "0.0#", "1.1"),
        (1.1, "00.00", "01.10"),
        (5, "0_)", "5"),
    ],
)
def test_a_name_is_what_its_cell_shows(value, code, name):
    assert read_name(shown_as(value, code)) == name


@pytest.mark.parametrize(
    "cell, names",
    [
        ("4FS", ["4"]),
        ("1fs;2 FS", ["1", "2"]),
        ("4FS+0d", ["4"]),
        ("cut (FS)", ["cut"]),
        ("cut: FS, 2", ["cut", "2"]),
        ("2EA", ["2"]),
        ("['cut', '1']", ["cut", "1"]),
        ("1.0, 2.0", ["1", "2"]),
        ("cut+1", ["cut", "1"]),
        ("1 2", ["1", "2"]),
    ],
)
def test_plain_links_are_read(cell, names):
    known = ["1", "2", "4", "cut"]
    assert predecessors(cell, known) == names


@pytest.mark.parametrize(
    "cell, words",
    [
        ("1FS+2d", "has a lag"),
        ("1FS+2", "has a lag"),
        ("4, 1 fs + 2", "has a lag"),
        ("2, 1FS+50%", "has a lag"),
        ("cut +3 days", "has a lag"),
        ("cut: FS 5", "has a lag"),
        ("1FS+1,5 Tage", "has a lag"),
        ("1+2", "may be two subtasks, or one with a lag"),
        ("4, 1 + 2", "may be two subtasks"),
        ("1-2", "negative lag"),
        ("2FS-1 day", "negative lag"),
        ("1-FS=P-1D", "negative lag"),
        ("2SS", "start-to-start"),
        ("2FF+1w", "finish-to-finish"),
        ("cutSF", "start-to-finish"),
    ],
)
def test_lags_and_other_links_are_refused_by_name(cell, words):
    with pytest.raises(ValueError, match=f"{words}.*waiting subtask"):
        predecessors(cell, ["1", "2", "4", "cut"])


@pytest.mark.parametrize("name, rows", [("lag-as-predecessor", [5]), ("link-types", [3, 4, 5, 7])])
def test_each_such_link_is_reported_in_its_row(name, rows):
    with pytest.raises(cmsc.InputError) as error:
        sample(name)
    assert [int(problem.split("row ")[1].split(",")[0]) for problem in error.value.problems] == rows


@pytest.mark.parametrize("cell", ["3+1.5", "1 3+2", "SEA"])
def test_what_only_resembles_a_list_or_a_link_is_refused(cell):
    with pytest.raises(ValueError, match=r"lag|not a subtask"):
        predecessors(cell, ["1", "1.5", "2", "3", "S"])


def test_plain_links_with_spaces_between():
    assert predecessors("1FS 2FS", ["1", "2"]) == ["1", "2"]


@pytest.mark.parametrize("numbers, code", [((1010, 1020), "#,##0"), ((10, 20), "0.00"), ((10, 20), "0000")])
def test_a_formatted_subtask_still_matches_a_plain_workflow(numbers, code, tmp_path):
    names = [str(number) for number in numbers]
    services = pd.DataFrame({"subtask": names, "service": ["a", "b"], "time": [1, 2], "cost": [1, 2]})
    cmsc.save_case(cmsc.make_case(names, services, indicators=TWO), tmp_path / "job.xlsx")
    book = openpyxl.load_workbook(tmp_path / "job.xlsx")
    for row, number in enumerate(numbers, start=2):
        book["services"].cell(row, 1, number).number_format = code
    book.save(tmp_path / "job.xlsx")
    assert list(cmsc.load_case(tmp_path / "job.xlsx").subtasks) == names


def test_numbered_subtasks_come_before_row_ids():
    offers = {"ID": [1, 2, 3], "subtask": [2, 1, 3], "service": list("abc"), "time": [1, 5, 1], "cost": 1}
    case = cmsc.make_case(None, pd.DataFrame(offers | {"after": [None, None, 1]}), indicators=TWO)
    assert cmsc.solve(case).best.totals["time"] == 6 and notices_with("read as names of subtasks", case)


def test_an_offer_with_no_figures_is_left_out_but_keeps_its_links():
    assert len(notices_with("'Odlewnia Wisła' (row 6)", sample("no-bid"))) == 1
    assert len(sample("no-bid").services) == len(sample("skids").services) - 1
    offers = {"subtask": list("ABB"), "service": list("abc"), "after": [None, "A", None]}
    case = cmsc.make_case(None, pd.DataFrame(offers | {"time": [1, "-", 2], "cost": [1, None, 1]}), indicators=TWO)
    assert cmsc.solve(case).best.totals["time"] == 3
    with pytest.raises(cmsc.InputError, match="the value is missing"):
        cmsc.make_case(None, pd.DataFrame(offers | {"time": [1, 4, 2], "cost": [1, None, 1]}), indicators=TWO)


def test_one_sheet_with_the_offers_header_is_the_services(tmp_path):
    case = cmsc.load_case(edited("sheet-quotes", tmp_path, lambda book: book["Case"].append(["reuse", "yes"])))
    assert case == sample("skids") and notices_with("read as the services", case)
    with pytest.raises(cmsc.InputError, match="'Quotes' and 'Quotes Copy' all hold offers"):
        cmsc.load_case(edited("sheet-quotes", tmp_path, lambda book: book.copy_worksheet(book["Quotes"])))


def test_polish_names_in_windows_1250():
    assert "Odlewnia Wisła" in set(sample("cp1250").services["service"])


@pytest.mark.parametrize(
    "other",
    ["Meyer&Söhne", "Meyer & Soehne", "Meyer & Sohne GmbH", "Meyer und Söhne Ltd.", "Meyer & Söhne GmbH & Co. KG"],
)
def test_spellings_of_one_firm(other):
    assert bare_name(other) == bare_name("Meyer & Söhne")


def test_only_such_spellings_get_a_notice():
    assert notices_with("'Meyer & Söhne' and 'Meyer&Söhne'", sample("supplier-spelling"))
    assert len({bare_name(name) for name in ("CS1-11", "CS11-1", "1.1", "11", "A", "A+", "Co", "AG")}) == 8
    assert not cmsc.generate_case(12, 12).notices


def test_memory_follows_the_filled_cells(tmp_path):
    def litter(book):
        for row in range(1, 2000):
            book["services"].cell(row, 16_384, "x")

    path = edited("stray-cell", tmp_path, litter)
    tracemalloc.start()
    case, (_, peak) = cmsc.load_case(path), tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 20e6 and len(case.services) == 3 and notices_with("cell XFD1", case)
