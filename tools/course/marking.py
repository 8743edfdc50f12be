"""Marking a folder of submissions into one sheet."""

import io
import json
import re

import numpy as np
import openpyxl
from openpyxl.styles import Alignment

import cmsc
from cmsc.io.safe_writing import write_files
from cmsc.io.sheet_writing import CELL_CHARACTERS, workbook_bytes
from tools.course.answers import UNREADABLE, doubts_about_a_miss, read_answer, read_essays
from tools.course.senders import senders_of
from tools.course.submissions import find_submissions

UNSAFE_IN_A_CELL = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


NO_ESSAY = "(none)"
MARKED = "marked"  # every other status needs the lecturer's attention
ASSIGNED_CODE = re.compile(r"""assignment_code\s*=\s*["'](\w+)""")


def mark(key_path, place, out):
    """Write the sheet, with a line for each submission and for each student who has none, and return a summary."""
    students = read_key(key_path)["students"]
    if not place.is_dir() and not (place.is_file() and place.suffix.lower() == ".zip"):
        raise cmsc.InputError(f"{place}: there is no such folder. Give the folder or the zip file of the submissions.")
    if out.exists() or out.suffix != ".xlsx":
        raise cmsc.InputError(
            f"{out}: give a new file that ends in .xlsx. An old one may hold your own marks, and is kept."
        )
    by_code = {student["code"]: student for student in students}
    found = {code: [] for code in (*by_code, None)}
    for submission in find_submissions(place):
        for code, line in _lines_for(submission, by_code):
            found[code].append(line | {"file": submission.file})
    lines = []
    for code, student in by_code.items():
        own = found[code] or [{"status": "missing"}]
        more = [f"it is one of {len(own)} files for this student"] if len(own) > 1 else []
        lines += [_with_status(line, more) | {"student": student["student"]} for line in own]
    lines += found[None]
    write_files(out.parent, {out.name: _sheet(lines, _columns(students[0]))})
    marked = sum(line["status"] == MARKED for line in lines)
    return f"Wrote {out}: {marked} marked. Lines that need your attention: {len(lines) - marked}."


def _with_status(line, more_flags):
    flags = [*line.get("flags", []), *more_flags]
    return {"status": f"{MARKED}, but {'; '.join(flags)}" if flags else MARKED} | line


def _lines_for(submission, students):
    """The lines that one file gives, each with its student's code; None for a file of no known student."""
    owners = sorted(submission.codes & set(students))
    senders = senders_of(submission.file, students.values())
    sender = next(iter(senders)) if senders and len(senders) == 1 else None
    if len(owners) == 1:
        owner = students[owners[0]]
        yield owners[0], _line(owner, submission, _doubts_about_sender(owners[0], senders, students))
        if senders and owners[0] not in senders:
            for other in sorted(senders):
                yield other, {"status": f"not marked: their file has the case of {owner['student']}"}
        return
    foreign = [code for _, source in submission.cells for code in ASSIGNED_CODE.findall(source) if code not in students]
    doubt = "it has the codes of several students" if owners else "it has no code from this key"
    if sender is None:
        yield None, {"status": f"no student found: {submission.fault or doubt}"}
    elif foreign:
        yield sender, {"status": f"not marked: its code, {foreign[0]}, is not in this key"}
    else:
        yield sender, _line(students[sender], submission, [doubt])


def _doubts_about_sender(owner, senders, students):
    if senders is None or senders == {owner}:
        return []
    if owner in senders:
        return ["its name fits several students"]
    names = " or ".join(students[code]["student"] for code in sorted(senders))
    return [f"it was handed in by {names or 'someone who is not on the list'}"]


def _line(student, submission, doubts):
    if submission.fault:
        return {"status": f"not marked: {submission.fault}"}
    line, flags, total = {}, list(doubts), 0
    for number, question in enumerate(student["questions"], 1):
        readings = [read_answer(submission.cells, number, answer) for answer in question]
        points, feedback = zip(*map(_judge, question, (reading.value for reading in readings)), strict=True)
        line |= {f"points {number}": sum(points), f"feedback {number}": " ".join(filter(None, feedback)) or "Right."}
        for answer, reading, won in zip(question, readings, points, strict=True):
            is_in_doubt = won < answer["points"] and not reading.flags
            flags += doubts_about_a_miss(submission.cells, answer, reading.value) if is_in_doubt else reading.flags
        total += sum(points)
    if total == 0 and not flags:
        flags.append("no number is right, so it may be the wrong file")
    essays = dict(zip("AB", student["essays"], strict=True))
    for letter, reading in read_essays(submission.cells, essays).items():
        line |= {f"answer {letter}": reading.value or NO_ESSAY, f"rubric {letter}": essays[letter]["rubric"]}
        flags += reading.flags
    return line | {"flags": flags, "points 1 to 5": total}


def read_key(path):
    try:
        key = json.loads(path.read_bytes())
        _columns(key["students"][0])
    except (ValueError, LookupError, TypeError):
        raise cmsc.InputError(f"{path}: this is not a key. Give the key.json that `assign` wrote.") from None
    return key


def _judge(answer, given):
    """The points for one answer, and any feedback. A list that is half right or more gets half the points."""
    name, right = answer["name"], np.array(answer["value"], dtype=float)
    if given is None:
        return 0, f"{name}: not answered."
    if given == UNREADABLE:
        form = f"a list of {right.size} numbers" if right.ndim else "one number, with a decimal point"
        return 0, f"{name}: cannot be read. Type {form}, with no formula or unit."
    numbers = np.reshape(given, right.shape)

    def matches(value):
        return np.abs(numbers.ravel() - np.ravel(value)) <= answer["tolerance"]

    if matches(right).all():
        return answer["points"], ""
    why = next((feedback for value, feedback in answer["slips"] if matches(value).all()), answer["hint"])
    points = answer["points"] / 2 if matches(right).mean() >= 0.5 else 0
    return points, re.sub(r"\.0\b", "", f"{name}: expected {right.round(4).tolist()}, not {numbers.tolist()}. ") + why


def _columns(student):
    columns = ["student", "status", "file", "points 1 to 5"]
    for number in range(1, len(student["questions"]) + 1):
        columns += [f"points {number}", f"feedback {number}"]
    for letter in "AB":
        columns += [f"answer {letter}", f"rubric {letter}", f"points {letter}"]
    return [*columns, "total"]


def _sheet(lines, columns):
    """Every cell is written as text or a number. Only then do we add our own formula for each total."""

    def safe(cell):
        return UNSAFE_IN_A_CELL.sub(" ", cell)[:CELL_CHARACTERS] if isinstance(cell, str) else cell

    rows = [[safe(line.get(column)) for column in columns] for line in lines]
    book = openpyxl.load_workbook(io.BytesIO(workbook_bytes({"marks": [columns, *rows]})))
    sheet = book["marks"]
    letters = {cell.value: cell.column_letter for cell in sheet[1]}
    for number, line in enumerate(lines, 2):
        if "points 1 to 5" in line:
            parts = [f"{letters[column]}{number}" for column in ("points 1 to 5", "points A", "points B")]
            sheet[f"{letters['total']}{number}"] = f"=SUM({','.join(parts)})"
        for cell in sheet[number]:
            cell.alignment = Alignment(wrap_text=True, vertical="top")
    for dimension in sheet.column_dimensions.values():
        dimension.width = min(dimension.width, 50)
    sheet.freeze_panes = "B2"
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()
