"""A Sphinx extension that styles the chapters' plain Markdown for the site.

The notebooks use only Markdown that JupyterLab, Colab, VS Code and GitHub all render. As Sphinx reads a page, this
turns its labelled block quotes into boxes, marks its captions, and moves each solution beneath its exercise.
"""

import re
import textwrap

import nbformat
from nbformat.v4 import new_markdown_cell

BOX = re.compile(r"^> \*\*(Aims|Note|Warning)\.\*\*(.*(?:\n>.*)*)", re.MULTILINE)
BOX_STYLES = {"Aims": "tip", "Note": "note", "Warning": "warning"}
DISPLAYED_MATHS = re.compile(r"^\$\$(.*?)\$\$$", re.MULTILINE | re.DOTALL)
CAPTION = re.compile(r"\*\*Figure \d+(\.\d+)?\.\*\*")
EXERCISE = re.compile(r"### Exercise (\d+\.\d+)")
SOLUTION = re.compile(r"<details>\n<summary>Solution (\d+\.\d+)</summary>")
FOLDED_OUTPUT = "with folded_output():\n"


def as_box(quote: re.Match) -> str:
    title = quote[1]
    text = re.sub(r"^> ?", "", quote[2], flags=re.MULTILINE).strip()
    return f":::{{admonition}} {title}\n:class: {BOX_STYLES[title]}\n\n{text}\n:::"


def as_equation(display: re.Match) -> str:
    """Sphinx wraps maths of several lines in an environment that allows no tag, so we give it another."""
    if r"\tag" in display[1] and r"\\" in display[1]:
        return f"\\begin{{equation*}}\n{display[1].strip()}\n\\end{{equation*}}"
    return display[0]


def styled(markdown: str) -> str:
    if CAPTION.match(markdown):
        return f":::{{div}} figure-caption\n{markdown}\n:::"
    return DISPLAYED_MATHS.sub(as_equation, BOX.sub(as_box, markdown))


def plain_code(solution_code: str) -> str:
    """A solution's code without the lines that only fold its output."""
    before, _, inside = solution_code.partition(FOLDED_OUTPUT)
    _title, _, imports = before.partition("\n")
    return imports + textwrap.dedent(inside)


def split_off_solutions(cells: list) -> tuple[list, dict[str, list]]:
    """A chapter's cells before its last section, "Solutions", and each solution's cells by its number."""
    chapter, solutions = [], {}
    for cell in cells:
        if "solution" in cell.metadata.get("tags", []):
            if opening := SOLUTION.match(cell.source):
                current = solutions[opening[1]] = []
            current.append(cell)
        elif not cell.source.startswith("## Solutions"):
            chapter.append(cell)
    return chapter, solutions


def in_one_fold(solution: list) -> list:
    """The cells of one solution, with its code and output inside the fold that holds its text."""
    text, *code = solution
    text.source = text.source.replace("<details>", '<details class="solution">', 1).removesuffix("</details>")
    for cell in code:
        cell.source = plain_code(cell.source)
        cell.metadata = nbformat.from_dict({"mystnb": {"image": {"alt": "The figure that the solution draws"}}})
    return [text, *code, new_markdown_cell("</details>")]


def with_solutions_beneath_exercises(cells: list) -> list:
    chapter, solutions = split_off_solutions(cells)
    arranged, waiting = [], []
    for cell in chapter:
        if cell.cell_type == "markdown" and cell.source.startswith("#"):  # a heading ends the exercise before it
            arranged += waiting
            exercise = EXERCISE.match(cell.source)
            waiting = in_one_fold(solutions[exercise[1]]) if exercise and exercise[1] in solutions else []
        arranged.append(cell)
    return arranged + waiting


def styled_notebook(text: str) -> nbformat.NotebookNode:
    notebook = nbformat.reads(text, 4)
    notebook.cells = with_solutions_beneath_exercises(notebook.cells)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = styled(cell.source)
    return notebook


def style_page(app, docname, source):
    if str(app.env.doc2path(docname)).endswith(".ipynb"):
        source[0] = nbformat.writes(styled_notebook(source[0]))
    else:
        source[0] = styled(source[0])


def setup(app):
    app.connect("source-read", style_page)
    return {"parallel_read_safe": True}
