"""The form that every notebook keeps, so that it reads well in JupyterLab, Colab, VS Code, GitHub and the site."""

import re

import nbformat
import pytest
import rerun

CHAPTERS = {name: path for name, path in rerun.CHAPTERS.items() if name[0].isdigit()}
each_notebook = pytest.mark.parametrize("path", rerun.CHAPTERS.values(), ids=list(rerun.CHAPTERS))
each_chapter = pytest.mark.parametrize("path", CHAPTERS.values(), ids=list(CHAPTERS))
#: Directives, roles, labels and bare LaTeX environments: only Sphinx knows them.
MYST = re.compile(r"^(```|:::)\{|\{[a-z:]+\}`|^\([\w-]+\)=$|\\begin\{(equation|align)\*?\}", re.MULTILINE)


def cells_of(path):
    return nbformat.read(path, 4).cells


def prose_of(path):
    return "\n\n".join(cell.source for cell in cells_of(path) if cell.cell_type == "markdown")


def tags_of(cell):
    return cell.metadata.get("tags", [])


def shows_a_picture(cell):
    return any("image/png" in output.get("data", {}) for output in cell.get("outputs", []))


def numbered_from_one(path, count):
    chapter = f"{int(path.stem[:2])}." if path.stem in CHAPTERS else ""
    return [f"{chapter}{n + 1}" for n in range(count)]


@each_notebook
def test_every_cell_was_executed_in_order(path):
    cells = [cell for cell in cells_of(path) if cell.cell_type == "code"]
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1)), "run `make outputs`"
    for cell in cells:
        assert not any(o.output_type == "error" or o.get("name") == "stderr" for o in cell.outputs)


@each_notebook
def test_the_markdown_renders_everywhere(path):
    assert not MYST.search(prose_of(path))


@each_notebook
def test_folded_code_says_what_it_is_for(path):
    """JupyterLab shows the first line of a folded cell."""
    for cell in cells_of(path):
        if cell.cell_type == "code" and {"hide-input", "solution"} & set(tags_of(cell)):
            assert cell.source.startswith("# "), cell.source
            assert cell.metadata["jupyter"]["source_hidden"] and cell.metadata["cellView"] == "form"


@each_chapter
def test_a_chapter_has_its_parts(path):
    assert "case_path" in rerun.defaults(path)
    prose = prose_of(path)
    assert "> **Aims.**" in prose and "**You need.**" in prose and "**Reading time.**" in prose
    last_sections = re.findall(r"^## (.*)", prose, re.MULTILINE)[-4:]
    assert last_sections == ["What to remember", "Exercises", "Further reading", "Solutions"]


@each_notebook
def test_every_figure_has_alt_text_and_a_numbered_caption(path):
    cells = cells_of(path)
    figures = [n for n, cell in enumerate(cells) if shows_a_picture(cell)]
    for n, number in zip(figures, numbered_from_one(path, len(figures)), strict=True):
        assert cells[n].metadata["mystnb"]["image"]["alt"]
        assert cells[n + 1].source.startswith(f"**Figure {number}.** ")


@each_chapter
def test_every_exercise_has_a_solution_or_a_marking_note(path):
    prose = prose_of(path)
    exercises = re.findall(r"^### Exercise (\d+\.\d+)", prose, re.MULTILINE)
    solved = re.findall(r"<summary>Solution (\d+\.\d+)</summary>", prose)
    marked = re.findall(r"\*\*Exercise (\d+\.\d+)\.\*\*", (rerun.BOOK / "marking.md").read_text(encoding="utf-8"))
    assert exercises == numbered_from_one(path, len(exercises))
    assert 2 <= len(solved) <= len(exercises) <= 6
    assert set(solved) <= set(exercises) <= {*solved, *marked}


@each_chapter
def test_solutions_are_closed(path):
    cells = cells_of(path)
    heading = next(n for n, cell in enumerate(cells) if cell.source.startswith("## Solutions"))
    for cell in cells[heading + 1 :]:
        assert "solution" in tags_of(cell)
        if cell.cell_type == "markdown":
            assert cell.source.startswith("<details>\n<summary>Solution ") and cell.source.endswith("\n\n</details>")
        else:
            assert all(output["data"]["text/html"].startswith("<details>") for output in cell.outputs)
