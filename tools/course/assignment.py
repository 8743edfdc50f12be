"""Handing out the assignment: a folder for each student, and a key for the lecturer."""

import csv
import hashlib
import json
import re
from pathlib import Path

import joblib
import nbformat
import numpy as np
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

import cmsc
from cmsc.io.faults import Faults
from cmsc.io.reading.encodings import decode
from cmsc.io.vocabulary import fold
from tools.course.questions import questions_for

NOTEBOOK = "assignment.ipynb"
ESSAY_HEADING = "### Your answer {letter}"
PLACEHOLDER = "*Write your answer here, below the heading.*"
#: Headings, as ``fold`` leaves them, of the columns that say who a student is.
NAME_COLUMNS = re.compile(
    r"(student|full|first|last|given|family|sur|user)?name|student|(student)?(id|no|number)|idnumber|姓名|学号"
)
INSTRUCTIONS = """# Assignment: sustainable service composition

Your case is in `case.xlsx`, beside this notebook. Its data are synthetic, and every student's are different.
The case has the shape of
the book's robot arm: ST1, then ST2, ST3 and ST4 in parallel, then ST5. There are {points} points in all.

Add as many cells of working as you like. **Type each final answer as a plain number or a list of numbers** in
the place of `None`, as in
`total_cost = 312.45`. The marking program reads this file and never runs it, so it cannot follow a formula or
a variable.
Save the notebook, and hand in just this file."""


def read_students(path):
    """One name for each student, from plain lines, or from the name and ID columns under a CSV header."""
    problems = Faults()
    text = decode(path.read_bytes(), str(path), problems)
    problems.stop_if_any()
    lines = [line.strip(" ") for line in text.splitlines() if line.strip(" ,;\t")]
    if not lines:
        raise cmsc.InputError(f"{path}: it lists no students. Write one on each line.")
    header, *rows = csv.reader(lines, delimiter=max(",;\t", key=lines[0].count))
    columns = [n for n, heading in enumerate(header) if NAME_COLUMNS.fullmatch(fold(heading))]
    names = [" ".join(row[n] for n in columns if n < len(row)) for row in rows] if columns else lines
    students = [" ".join(name.split()) for name in names]
    for n, student in enumerate(students):
        if not student or student in students[:n]:
            fault = f"{student!r} is listed twice. Add an ID to each" if student else "a name is missing. Fill it in"
            raise cmsc.InputError(f"{path}, student {n + 1}: {fault}.")
    return students


def assign(students, folder, seed):
    """A student's case depends only on the seed and their name, so a latecomer changes nobody else's."""
    if folder.exists() and (folder.is_file() or any(folder.iterdir())):
        raise cmsc.InputError(f"{folder}: this exists already, and nothing is overwritten. Choose another name.")
    workers = joblib.Parallel(-1 if len(students) > 8 else 1)
    entries = workers(joblib.delayed(_one_student)(student, folder / "students", seed) for student in students)
    key = {"cmsc": cmsc.__version__, "students": entries}
    (folder / "key.json").write_text(json.dumps(key, ensure_ascii=False, indent=1), encoding="utf-8")


def _one_student(student, folder, seed):
    digest = hashlib.sha256(f"{seed} {student}".encode()).hexdigest()
    code = digest[:8]  # it marks the notebook as this student's, whatever the file is later called
    rng = np.random.default_rng(int(digest[8:], 16))
    case = cmsc.revise(cmsc.generate_case(5, 9, seed=int(rng.integers(2**31))), name=f"Synthetic case {code}")
    questions, essays = questions_for(case, rng)
    own = folder / "-".join([*re.findall(r"\w+", student[:40]), code])
    cmsc.save_case(case, own / "case.xlsx")
    notebook = _notebook(code, questions, essays)
    nbformat.write(notebook, own / NOTEBOOK)
    sheet = [cell.source for cell in notebook.cells if cell.cell_type == "markdown" and PLACEHOLDER not in cell.source]
    Path(own, "questions.md").write_text("\n\n".join(sheet) + "\n", encoding="utf-8")
    return {
        "student": student,
        "code": code,
        "questions": [[answer._asdict() for answer in question.answers] for question in questions],
        "essays": [essay._asdict() for essay in essays],
    }


def _notebook(code, questions, essays):
    points = [sum(answer.points for answer in question.answers) for question in questions]
    cells = [
        new_markdown_cell(INSTRUCTIONS.format(points=sum(points) + sum(essay.points for essay in essays))),
        new_code_cell(
            f'import cmsc\n\nassignment_code = "{code}"  # leave this as it is\ncase = '
            f'cmsc.load_case("case.xlsx")\ncase.services.head()'
        ),
    ]
    for number, question in enumerate(questions, 1):
        cells.append(
            new_markdown_cell(
                f"## Question {number}: {question.title} ({points[number - 1]} points)\n\n{question.text}"
            )
        )
        cells.append(new_code_cell("# Your working"))
        cells.append(
            new_code_cell(
                "\n".join([f"# Your answers to question {number}", *(f"{a.name} = None" for a in question.answers)])
            )
        )
    for letter, essay in zip("AB", essays, strict=True):
        cells.append(new_markdown_cell(f"## Question {letter}: in words ({essay.points} points)\n\n{essay.text}"))
        cells.append(new_markdown_cell(f"{ESSAY_HEADING.format(letter=letter)}\n\n{PLACEHOLDER}"))
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"
    return new_notebook(
        cells=cells, metadata={"kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"}}
    )
