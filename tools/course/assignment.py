"""Handing out the assignment: a folder for each student, and a key for the lecturer."""

import hashlib
import json
import re
from pathlib import Path

import joblib
import nbformat
import numpy as np
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

import cmsc
from tools.course.questions import questions_for

NOTEBOOK = "assignment.ipynb"
ESSAY_HEADING = "### Your answer {letter}"
PLACEHOLDER = "*Write your answer here, below the heading.*"
ANSWER_HEADING = "# Your answers to question {number}"
CHECK_HEADING = "# Check the form of your answers"
INSTRUCTIONS = """# Assignment: sustainable service composition

This notebook holds your case. Its data are synthetic, and every student's are different. The case has the shape
of the book's robot arm: ST1, then ST2, ST3 and ST4 in parallel, then ST5. There are {points} points in all.

**To run it**, you need Python 3.11 or later, and version {version} of the book's package, `cmsc`. {install}

Add as many cells of working as you like. **Type each final answer as a plain number or a list of numbers** in
the place of `None`, as in `total_cost = 312.45`. The marking program reads this file and never runs it, so it
cannot follow a formula or a variable. Run the last cell, which checks the form of your answers. Then save the
notebook, and hand in just this file."""
FROM_AN_ADDRESS = """To install it, run this in a new cell, and then restart the kernel:

    %pip install "{requirement}\""""
FROM_A_COPY = """\
If you have run `make lab` in your copy of the book, open this notebook there. Otherwise run `%pip install
FOLDER` in a new cell, where FOLDER is that copy. Do not install a package by the name `cmsc` alone: it would
not be ours."""
SET_UP = """\
# Set-up: run this first. It makes your case.
import io

import pandas as pd

import cmsc

assignment_code = "{code}"  # leave this as it is
if cmsc.__version__ != "{version}":
    print(f"You have cmsc {{cmsc.__version__}}, and the questions were set with {version}. Install that, as above.")

services = pd.read_csv(io.StringIO({services!r}))
logistics = pd.read_csv(io.StringIO({logistics!r}))
case = cmsc.revise(cmsc.load_case(), name={name!r}, services=services, logistics=logistics, limits={limits!r})
case.services.head()"""
CHECK = """\
{heading}. It cannot tell whether they are right.
import ast

import numpy as np

shapes = {shapes!r}
typed = {{}}
for source in In[:-1]:  # the text of each cell that you have run
    if "Your answers to" + " question" in source:
        try:
            lines = ast.parse(source).body
        except SyntaxError:
            continue
        typed.update({{ast.unparse(line.targets[0]): line.value for line in lines if isinstance(line, ast.Assign)}})

for name, shape in shapes.items():
    try:
        value = np.array(ast.literal_eval(typed[name]))
        readable = value.shape == shape and value.dtype.kind in "if"
    except (KeyError, ValueError):
        readable = False
    form = f"a list of {{shape[0]}} numbers" if shape else "one number"
    cure = f"type {{form}} in its answer cell, keep that cell's first line, and run the cell"
    print(f"{{name}}: " + ("can be read" if readable else cure))"""


def assign(students, folder, seed, columns=(), address=None):
    """A student's case depends only on the seed and their name, so a latecomer changes nobody else's.

    ``columns`` are the headings that the names came from, and ``address`` is where pip finds the package.
    """
    if folder.exists() and (folder.is_file() or any(folder.iterdir())):
        raise cmsc.InputError(f"{folder}: this exists already, and nothing is overwritten. Choose another name.")
    install = FROM_A_COPY if address is None else FROM_AN_ADDRESS.format(requirement=_requirement(address))
    workers = joblib.Parallel(-1 if len(students) > 8 else 1)
    entries = workers(joblib.delayed(_one_student)(student, folder / "students", seed, install) for student in students)
    key = {"cmsc": cmsc.__version__, "columns": list(columns), "students": entries}
    (folder / "key.json").write_text(json.dumps(key, ensure_ascii=False, indent=1), encoding="utf-8")


def _requirement(address):
    if not re.fullmatch(r"(https|file)://[\w./:@~+-]+", address):
        raise cmsc.InputError(f"--address is {address!r}. Give one like https://github.com/OWNER/NAME@COMMIT.")
    return f"cmsc @ git+{address}"


def file_name(label, code):
    return "-".join([*re.findall(r"\w+", label[:40]), code])


def _one_student(student, folder, seed, install):
    digest = hashlib.sha256(f"{seed} {student.label}".encode()).hexdigest()
    code = digest[:8]  # it marks the notebook as this student's, whatever the file is later called
    rng = np.random.default_rng(int(digest[8:], 16))
    case = cmsc.revise(cmsc.generate_case(5, 9, seed=int(rng.integers(2**31))), name=f"Synthetic case {code}")
    questions, essays = questions_for(case, rng)
    own = folder / file_name(student.label, code)
    cmsc.save_case(case, own / "case.xlsx")
    notebook = _notebook(code, case, questions, essays, install)
    nbformat.write(notebook, own / NOTEBOOK)
    sheet = [cell.source for cell in notebook.cells if cell.cell_type == "markdown" and PLACEHOLDER not in cell.source]
    Path(own, "questions.md").write_text("\n\n".join(sheet) + "\n", encoding="utf-8")
    return {
        "student": student.label,
        "ids": student.ids,
        "code": code,
        "questions": [[answer._asdict() for answer in question.answers] for question in questions],
        "essays": [essay._asdict() for essay in essays],
    }


def _notebook(code, case, questions, essays, install):
    points = [sum(answer.points for answer in question.answers) for question in questions]
    all_points = sum(points) + sum(essay.points for essay in essays)
    tables = {name: getattr(case, name).to_csv(index=False, lineterminator="\n") for name in ("services", "logistics")}
    set_up = SET_UP.format(code=code, version=cmsc.__version__, name=case.name, limits=case.limits, **tables)
    folded = {"jupyter": {"source_hidden": True}, "cellView": "form"}
    cells = [
        new_markdown_cell(INSTRUCTIONS.format(points=all_points, version=cmsc.__version__, install=install)),
        new_code_cell(set_up, metadata=folded),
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
                "\n".join([ANSWER_HEADING.format(number=number), *(f"{a.name} = None" for a in question.answers)])
            )
        )
    for letter, essay in zip("AB", essays, strict=True):
        cells.append(new_markdown_cell(f"## Question {letter}: in words ({essay.points} points)\n\n{essay.text}"))
        cells.append(new_markdown_cell(f"{ESSAY_HEADING.format(letter=letter)}\n\n{PLACEHOLDER}"))
    shapes = {answer.name: np.shape(answer.value) for question in questions for answer in question.answers}
    cells.append(new_code_cell(CHECK.format(heading=CHECK_HEADING, shapes=shapes), metadata=folded))
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"
    return new_notebook(
        cells=cells, metadata={"kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"}}
    )
