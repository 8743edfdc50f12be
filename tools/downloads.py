"""A Sphinx extension that adds the course pack to the site, if `make course` has built it."""

import shutil
from pathlib import Path

PACK = Path(__file__).parents[1] / "_build" / "course"
MARKER = "<!-- The site links to the course pack here. -->"
FILES = {
    "book.pdf": "the book as a PDF",
    "class-1.pptx": "slides for class 1",
    "class-2.pptx": "slides for class 2",
    "class-3.pptx": "slides for class 3",
    "class-4.pptx": "slides for class 4",
    "sample-assignment.zip": "a sample assignment",
}


def is_built():
    return all((PACK / name).is_file() for name in FILES)


def add_links(app, docname, source):
    """The text is put into a notebook's JSON as it stands, so it holds no double quotes."""
    links = ", ".join(f"<a href='../course/{name}' download>{title}</a>" for name, title in FILES.items())
    source[0] = source[0].replace(MARKER, f"<p><b>Download</b> {links}.</p>" if is_built() else "")


def copy_pack(app, exception):
    if exception is None and app.builder.format == "html" and is_built():
        shutil.copytree(PACK, Path(app.outdir) / "course", dirs_exist_ok=True)


def setup(app):
    app.connect("source-read", add_links)
    app.connect("build-finished", copy_pack)
    return {"parallel_read_safe": True}
