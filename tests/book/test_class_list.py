import pytest
from oracle import FAULTS

import cmsc
from tools.course.class_list import read_class_list, with_marks
from tools.course.senders import senders_of

BLACKBOARD = 'Last Name\tFirst Name\tUsername\tStudent ID\t"Essay [Total Pts: 23] |7"\r\nLi\tAn\ta_li\t5\t""\r\n'


def labels(path, *columns):
    return [student.label for student in read_class_list(path, columns).students]


@pytest.mark.parametrize(
    "text, students",
    [
        ("Student A\n\nB, Student\n", ["Student A", "B, Student"]),
        ("\ufeffFirst name;Last name;ID number;Email\nA;B;007;x\n;;;\n", ["A B 007"]),
        ("学号,姓名\n1,甲\n", ["1 甲"]),
    ],
)
def test_lists_of_students(tmp_path, text, students):
    (tmp_path / "class.csv").write_text(text, encoding="utf-8")
    assert labels(tmp_path / "class.csv") == students


@pytest.mark.parametrize(
    "name, students",
    [
        ("canvas", ["Quill, Mara 640"]),
        ("canvas-hidden", ["Quill, Mara 640"]),
        ("moodle-namesakes", ["Tao Ren Participant 11", "Tao Ren Participant 12"]),
        ("translated", ["Mara Quill"]),
    ],
)
def test_exported_lists(name, students):
    assert labels(FAULTS / "rosters" / f"{name}.csv") == students


def test_a_name_that_is_listed_twice_is_refused(tmp_path):
    (tmp_path / "class.csv").write_text("A\nB\nA\n")
    with pytest.raises(cmsc.InputError, match="student 3: 'A' is listed twice"):
        read_class_list(tmp_path / "class.csv")


def test_unknown_headings_must_be_named(tmp_path):
    (tmp_path / "class.csv").write_text("Etunimi,Sukunimi\nMara,Quill\n")
    with pytest.raises(cmsc.InputError, match='--columns "Etunimi"'):
        read_class_list(tmp_path / "class.csv")
    assert labels(tmp_path / "class.csv", "Etunimi", "Sukunimi") == ["Mara Quill"]


def test_marks_go_back_into_the_same_list(tmp_path):
    path = FAULTS / "rosters" / "canvas-hidden.csv"
    upload = with_marks(read_class_list(path), {"Quill, Mara 640": 19.5}, "Essay (12)")
    assert upload.decode().splitlines() == path.read_text().replace("G2,", "G2,19.5").strip().splitlines()
    (tmp_path / "gradebook.xls").write_bytes(BLACKBOARD.encode("utf-16"))
    upload = with_marks(read_class_list(tmp_path / "gradebook.xls"), {"Li An a_li 5": 20}, "Essay [Total Pts: 23] |7")
    assert upload.decode("utf-16").splitlines()[1] == "Li\tAn\ta_li\t5\t20"


def test_a_platforms_id_tells_namesakes_apart():
    listed = read_class_list(FAULTS / "rosters" / "moodle-namesakes.csv").students
    students = [{"student": s.label, "ids": s.ids, "code": f"code{s.row}"} for s in listed]
    assert senders_of("all.zip/Tao Ren_12_assignsubmission_file/a.ipynb", students) == {"code2"}
    assert senders_of("Tao Ren/a.ipynb", students) == {"code1", "code2"}
    assert senders_of("Al Other_13_assignsubmission_file/a.ipynb", students) == set()
    assert senders_of("a.ipynb", students) is None
