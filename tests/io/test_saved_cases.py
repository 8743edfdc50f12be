"""Templates, workbooks, round trips and damage."""

import inspect
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import CASES, random_spec

import cmsc
from cmsc.examples.template import template_case

AWKWARD = [
    "=1+1",
    "<b>x",
    "$5 & up$",
    "007",
    "NA",
    "no",
    "1e3",
    "a, b",
    'say "x"',
    "深圳",
    "#1",
    "[a]",
    "~",
    "a: b",
    "#N/A",
]
NAMES = st.one_of(st.sampled_from(AWKWARD), st.text(st.characters(categories=["L", "N", "P", "S"]), min_size=1))


def renamed(block, names):
    if isinstance(block, dict):
        return {key: renamed(value, names) for key, value in block.items()}
    return [renamed(b, names) for b in block] if isinstance(block, list) else names.get(block, block)


@given(st.integers(0, 10**6), st.lists(NAMES, min_size=13, max_size=13, unique=True), st.sampled_from(["a", "a.xlsx"]))
def test_a_case_survives_a_round_trip(seed, words, file):
    spec = random_spec(seed)
    names = dict(zip([*(f"T{i}" for i in range(5)), *(f"S{j}" for j in range(8))], words, strict=True))
    spec |= {key: spec[key].replace(names) for key in ("services", "logistics") if spec[key] is not None}
    case = cmsc.make_case(**spec | {"workflow": [renamed(spec["workflow"], names)], "name": words[0]})
    with TemporaryDirectory() as folder:
        cmsc.save_case(case, Path(folder, file))
        assert cmsc.load_case(Path(folder, file)) == case


@pytest.mark.parametrize("file", ["mine", "mine.xlsx"])
def test_new_writes_a_case_that_solves_and_overwrites_nothing(run, tmp_path, file):
    assert run("new", tmp_path / file)[0] == 0
    assert cmsc.load_case(tmp_path / file) == template_case()
    status, out, err = run("solve", tmp_path / file)
    assert (status, err) == (0, "") and "synthetic" in out
    status, _, err = run("new", tmp_path / file)
    assert status == 2 and "exists already" in err


@pytest.mark.parametrize("file", ["template", "template.xlsx"])
def test_cases_saved_by_version_1_still_open(file):
    assert cmsc.solve(cmsc.load_case(CASES.parent / "format-1" / file)).best.score == pytest.approx(0.6628, abs=5e-5)


@pytest.mark.parametrize("file", ["network", "network.xlsx", "network-result.json"])
def test_later_keys_still_open(file):
    path = CASES.parent / "format-1" / file
    case = cmsc.load_result(path).case if file.endswith("json") else cmsc.load_case(path)
    assert (case.scales, case.overhead) == ({"cost": (20, 60)}, {"cost": {"time": 2}})
    assert cmsc.solve(case).best.totals == {"time": 8, "cost": 45, "carbon": -1}


def test_names_that_were_saved_with_apostrophes():
    services = cmsc.load_case(CASES.parent / "format-1" / "apostrophes").services
    assert services.to_numpy().tolist() == [["-cut", "=A", 2], ["-cut", "'+B", 1]]


@pytest.fixture
def workbook(tmp_path, arm):
    """The robot arm as an open workbook, and a function that saves and loads it."""
    cmsc.save_case(arm, path := tmp_path / "arm.xlsx")
    book = openpyxl.load_workbook(path)
    return book, lambda: book.save(path) or cmsc.load_case(path)


def test_an_untidy_workbook(workbook, arm):
    book, load = workbook
    sheet = book["services"]
    sheet.insert_rows(1, 2)
    sheet["A1"] = "Offers"
    sheet.merge_cells("A4:A12")
    sheet["F4"] = f"{100 * sheet['F4'].value:.1f}%"
    sheet.title = "Services.csv"
    book.remove(book["limits"])
    book["case"].append(["Limits", "{time: 40, cost: 400, carbon: 240}"])
    book["case"].insert_cols(2)
    sheet["F5"].number_format = "0.0%"
    book.create_sheet("scribbles")
    assert load() == arm and "scribbles" in load().notices[0]


def test_workbook_problems_name_sheet_row_and_column(workbook):
    book, load = workbook
    book["services"]["D3"], book["services"]["E4"], book["limits"]["B2"] = "#DIV/0!", "=1+1", "soon"
    book["logistics"].title = "logistic"
    with pytest.raises(cmsc.InputError) as caught:
        load()
    places = [
        "'services', row 3, column D (time)",
        "row 4, column E (cost): a formula",
        "'limits', row 2, column B",
        "Did you mean 'logistics'",
    ]
    assert all(place in str(caught.value) for place in places)


SCRAPS = [
    b"",
    b",",
    b";",
    b"\n",
    b'"',
    b"[",
    b"}",
    b": ",
    b"-",
    b"\xff",
    b"\0",
    b"0",
    b"9e99",
    b"*a",
    b"%",
    b"time",
    b"{a: b}",
    b"[]",
]


@pytest.mark.slow
@settings(max_examples=200)
@given(st.randoms(use_true_random=True), st.booleans())
def test_damaged_files_give_our_error_or_a_case(rng, as_workbook):
    with TemporaryDirectory() as folder:
        path = Path(folder, "case.xlsx" if as_workbook and rng.random() < 0.3 else "case")
        cmsc.save_case(rng.choice([template_case(), cmsc.load_case(CASES / "nested")]), path)
        victim = path if path.is_file() else rng.choice([*sorted(path.iterdir()), path / "case.yaml"])
        data = victim.read_bytes()
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(data) + 1)
            data = data[:at] + rng.choice(SCRAPS) + data[at + rng.choice([0, 1, 3, 10, 10**6]) :]
        victim.write_bytes(data)
        with suppress(cmsc.InputError, cmsc.InfeasibleError):
            assert 0 <= cmsc.solve(cmsc.load_case(path)).best.score <= 1 + 1e-9


VALUES = st.recursive(
    st.sampled_from([None, True, -1, 0, 0.5, 2, float("nan"), "", "design", "time", "min", "x"]),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["loop", "branch", "parallel", "p", "do", "times", "time", "goal", 1]), inner)
    ),
    max_leaves=8,
)


@pytest.mark.slow
@settings(max_examples=200)
@given(
    st.sampled_from(["name", "workflow", "indicators", "limits", "weights", "decision_makers", "reuse", "transport"]),
    VALUES,
)
def test_any_setting_gives_our_error_or_a_case(key, value):
    with suppress(cmsc.InputError, cmsc.InfeasibleError):
        assert cmsc.solve(cmsc.revise(template_case(), **{key: value})).proven


@pytest.mark.parametrize("path", [None, "procurement", Path(__file__).parents[1] / "format-1" / "network"])
def test_revise_takes_back_each_of_a_cases_own_fields(path):
    case = cmsc.load_case(path)
    for name in inspect.signature(cmsc.make_case).parameters:
        assert cmsc.revise(case, **{name: getattr(case, name)}) == case, name
