"""The class list: plain names, or the table that Canvas, Moodle or Blackboard exports. Marks go back into a copy."""

import codecs
import csv
import io
import re
from collections import Counter
from typing import NamedTuple

from cmsc import InputError
from cmsc.base.errors import suggest
from cmsc.io.faults import Faults
from cmsc.io.reading.encodings import decode
from cmsc.io.vocabulary import fold

#: Headings, as ``fold`` leaves them, of the columns that make up a student's label.
NAME_COLUMNS = re.compile(
    r"(student|full|first|last|given|family|sur|user)?name|student|(student)?(id|no|number)|idnumber|姓名|学号"
    r"|vorname|nachname|prénom|nom|nombre|apellidos?"
)
#: Those of the columns by which a platform knows a student, and names that student's files.
ID_COLUMNS = re.compile(
    r"(student|sisuser|sislogin|user)?id|idnumber|(student)?(no|number)|identifier|username|email(address|adresse)?|学号"
)
NOT_STUDENTS = ("pointspossible", "student,test")  # rows that Canvas adds
FORMULA = re.compile(r"[=@]|[+-][^\d]")


class Student(NamedTuple):
    label: str
    ids: tuple[str, ...] = ()
    row: int = 0


class ClassList(NamedTuple):
    rows: list[list[str]]  # the header first
    delimiter: str
    encoding: str
    students: list[Student]
    columns: list[str]  # the headings that the labels come from; empty for plain names


def read_class_list(path, columns=()):
    """``columns`` are the headings that name a student, where they are none that we know."""
    data, faults = path.read_bytes(), Faults()
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf")):
        raise InputError(f"{path}: this is a workbook. Export the list, or save it, as CSV.")
    text = decode(data, str(path), faults)
    faults.stop_if_any()
    lines = [line for line in text.splitlines() if line.strip(" ,;\t")]
    if not lines:
        raise InputError(f"{path}: it lists no students. Write one on each line.")
    delimiter = max(",;\t", key=lines[0].count)
    rows = [row for row in csv.reader(io.StringIO(text, newline=""), delimiter=delimiter) if any(map(str.strip, row))]
    named = _name_columns(path, rows[0], columns)
    headings = [rows[0][n] for n in named]
    if not named:
        if any(re.search(r"[;\t@]|,\S", line.strip(" ,;\t")) for line in lines):
            raise InputError(
                f"{path}: none of its headings ({', '.join(rows[0])}) is known to name a student. Say which do, as in "
                f'--columns "{rows[0][0]}". If the file has no header, add one.'
            )
        rows, named, delimiter = [["name"], *([line.strip()] for line in lines)], [0], ","
    return ClassList(rows, delimiter, _encoding(data), _students(path, rows, named), headings)


def _name_columns(path, header, columns):
    for column in columns:
        if column not in header:
            raise InputError(f"{path}: it has no column {column!r}. {suggest(column, header)}")
    if columns:
        return [header.index(column) for column in columns]
    return [n for n, heading in enumerate(header) if NAME_COLUMNS.fullmatch(fold(heading))]


def _encoding(data):
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    is_plain_utf_8 = not data.startswith(codecs.BOM_UTF8) and data.decode("utf-8", "ignore").encode() == data
    return "utf-8" if is_plain_utf_8 else "utf-8-sig"


def _id_columns(header):
    return [n for n, heading in enumerate(header) if ID_COLUMNS.fullmatch(fold(heading))]


def _students(path, rows, named):
    """Namesakes get an ID in their labels."""
    students = []
    for number, row in enumerate(rows[1:], 1):
        label = " ".join(" ".join(row[n] for n in named if n < len(row)).split())
        ids = tuple(row[n].strip() for n in _id_columns(rows[0]) if n < len(row) and row[n].strip())
        is_canvas_setting = not label and not ids and fold(rows[0][0]) == "student"  # such as "Manual Posting"
        if fold(row[0]) in NOT_STUDENTS or is_canvas_setting:
            continue
        if not label:
            raise InputError(f"{path}, student {len(students) + 1}: a name is missing. Fill it in.")
        students.append(Student(label, ids, number))
    uses = Counter(student.label for student in students)
    students = [s._replace(label=f"{s.label} {s.ids[0]}") if uses[s.label] > 1 and s.ids else s for s in students]
    labels = [student.label for student in students]
    for n, label in enumerate(labels):
        if label in labels[:n]:
            raise InputError(f"{path}, student {n + 1}: {label!r} is listed twice. Add an ID to each.")
    if not students:
        raise InputError(f"{path}: it has a header, but no students. Export the list again.")
    return students


def with_marks(class_list, marks, column):
    """The file's bytes, with the marks by label in this column. A column that the list lacks is added."""
    header, *body = rows = [list(row) for row in class_list.rows]
    if column not in header:
        header.append(column)
    for row in body:
        row += [""] * (len(header) - len(row))
        for n in set(range(len(row))) - set(_id_columns(header)):
            if FORMULA.match(row[n]):
                row[n] = f"'{row[n]}"  # so that a spreadsheet does not run what a student typed
    for student in class_list.students:
        if student.label in marks:
            mark = f"{marks[student.label]:g}"
            rows[student.row][header.index(column)] = mark.replace(".", ",") if class_list.delimiter == ";" else mark
    csv.writer(text := io.StringIO(), delimiter=class_list.delimiter).writerows(rows)
    return text.getvalue().encode(class_list.encoding)
