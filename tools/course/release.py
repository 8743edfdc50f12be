"""From the finished sheet of marks to a copy of the class list, and a file of feedback for each student."""

from difflib import get_close_matches

import openpyxl

from cmsc import InputError
from cmsc.io.safe_writing import write_files
from tools.course.assignment import file_name
from tools.course.class_list import read_class_list, with_marks
from tools.course.marking import MARKED, NO_ESSAY, read_key

ABSENT, IGNORE = "absent", "ignore"
SETTLE = f"Check the line, and set its status to {MARKED}, {IGNORE} (it does not count) or {ABSENT} (no mark)."


def release(key_path, sheet_path, list_path, folder, column=None):
    """Nothing is written until every line is settled. Returns a summary."""
    key = read_key(key_path)
    students = {student["student"]: student for student in key["students"]}
    class_list = read_class_list(list_path, key.get("columns", ()))
    if folder.exists() and (folder.is_file() or any(folder.iterdir())):
        raise InputError(f"{folder}: this exists already, and nothing is overwritten. Choose another name.")
    lines = _settled_lines(sheet_path, students)
    listed = {student.label for student in class_list.students}
    if lacking := [label for label in lines if label not in listed]:
        raise InputError(f"{list_path}: it lacks {'; '.join(lacking)}. Give the list that you handed out from.")

    column = _column_for_marks(list_path, class_list.rows[0], column)
    totals = {label: sum(_points(line, students[label]).values()) for label, line in lines.items()}
    feedback = {
        f"{file_name(label, students[label]['code'])}.txt": _feedback(line, students[label]).encode()
        for label, line in lines.items()
    }
    name = list_path.name if class_list.columns else f"{list_path.stem}.csv"
    write_files(folder / "feedback", feedback)
    write_files(folder, {name: with_marks(class_list, totals, column)})
    return (
        f"Wrote {len(totals)} totals into the column {column!r} of {folder / name}, and the feedback into "
        f"{folder / 'feedback'}. Students on the list who get no mark: {len(listed) - len(totals)}."
    )


def _column_for_marks(path, header, column):
    """Moodle's worksheet has one for them. A gradebook has one for each assignment, so we never guess among those."""
    if column is None:
        return "Grade" if "Grade" in header else "cmsc assignment"
    near = [heading for heading in header if heading.startswith(column)] + get_close_matches(column, header, 1, 0.8)
    if column not in header and near:
        raise InputError(f"{path}: it has no column {column!r}. Did you mean {near[0]!r}?")
    return column


def _settled_lines(path, students):
    """The line that counts for each student who gets a mark."""
    try:
        header, *rows = openpyxl.load_workbook(path)["marks"].values
    except Exception:  # openpyxl raises many kinds
        raise InputError(f"{path}: this is not a sheet of marks. Give the workbook that `mark` wrote.") from None
    settled, seen, problems = {}, set(), []
    for number, row in enumerate(rows, 2):
        line = dict(zip(header, row, strict=True))
        label, status = line.get("student"), str(line.get("status")).strip().casefold()
        if status == IGNORE or not any(row):
            continue
        if fault := _fault_in(line, status, students.get(label), label in settled):
            problems.append(f"{path}, row {number} ({label or line.get('file')}): {fault}")
        else:
            settled[label] = line if status == MARKED else None
        seen.add(label)
    cure = f"Set the status of one of their lines to {MARKED} or {ABSENT}."
    problems += [f"{path}: no line counts for {label}. {cure}" for label in students if label not in seen]
    if problems:
        raise InputError(*problems)
    return {label: line for label, line in settled.items() if line}


def _fault_in(line, status, student, has_a_line):
    if status not in (MARKED, ABSENT):
        return f"its status is {line.get('status')!r}. {SETTLE}"
    if student is None:
        return f"the key has no such student. Copy the name from the student's own line, or set the status to {IGNORE}."
    if has_a_line:
        return f"an earlier line counts for this student. Set the status of one of them to {IGNORE}."
    if status == ABSENT:
        return ""
    points, most = _points(line, student), _most_points(student)
    wrong = [
        f"'points {part}' is {'empty' if value is None else repr(value)}. Type 0 to {most[part]}."
        for part, value in points.items()
        if type(value) not in (int, float) or not 0 <= value <= most[part]
    ]
    if wrong:
        return " ".join(wrong)
    numeric = sum(value for part, value in points.items() if part.isdigit())
    for column, right in (("points 1 to 5", numeric), ("total", sum(points.values()))):
        if isinstance(line.get(column), int | float) and abs(line[column] - right) > 1e-9:
            return f"{column!r} is {line[column]:g}, but its parts add up to {right:g}. Correct one of the two."
    return ""


def _most_points(student):
    most = {str(n): sum(answer["points"] for answer in question) for n, question in enumerate(student["questions"], 1)}
    return most | {letter: essay["points"] for letter, essay in zip("AB", student["essays"], strict=True)}


def _points(line, student):
    """By question. An essay that was not written needs no 0 typed for it."""
    points = {part: line.get(f"points {part}") for part in _most_points(student)}
    for letter in "AB":
        if points[letter] is None and line.get(f"answer {letter}") == NO_ESSAY:
            points[letter] = 0
    return points


def _feedback(line, student):
    points, most = _points(line, student), _most_points(student)
    paragraphs = [f"{student['student']}: {sum(points.values()):g} points of {sum(most.values())}"]
    rubrics = {letter: essay["rubric"] for letter, essay in zip("AB", student["essays"], strict=True)}
    for part, value in points.items():
        remark = line.get(f"feedback {part}") or ""
        if part in rubrics:
            remark = f"A full answer earns its points as follows. {rubrics[part]}"
        if value == most[part]:  # the lecturer may have raised the points and left the marker's remark
            remark = ""
        paragraphs.append(f"Question {part}: {value:g} of {most[part]}. {remark}".strip())
    return "\n\n".join(paragraphs) + "\n"
