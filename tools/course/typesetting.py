"""What the PDF and the slides share: a chapter's outputs, and Markdown as Typst, by way of pandoc."""

import base64
import json
import re
from pathlib import Path

import pypandoc
from bs4 import BeautifulSoup

ROOT = Path(__file__).parents[2]
BOOK = ROOT / "book"
TAG = re.compile(r"\\tag\{((?:[^{}]|\{[^{}]*\})*)\}")
MARKDOWN = "commonmark+pipe_tables+tex_math_dollars+raw_attribute+smart"


def to_typst(markdown):
    """Maths that pandoc cannot translate is an error here, since it would be printed as raw LaTeX."""
    return pypandoc.convert_text(markdown, "typst", MARKDOWN, extra_args=["--wrap=none", "--fail-if-warnings"])


def quoted(text):
    """Text as a Typst string."""
    return json.dumps(text, ensure_ascii=False)


def without_tag(latex):
    """An equation on one line and without its number, and that number; empty if it has none."""
    tag = TAG.search(latex)
    number = re.sub(r"\\text|[{}]", "", tag[1]).replace("--", "–") if tag else ""
    if re.search(r"\\begin\{(array|cases)\}", latex):  # pandoc leaves no room between its columns
        latex = latex.replace("&", r"& \quad")
    return " ".join(TAG.sub("", latex).split()), number


def picture_of(output):
    """An output's PNG, or None. That of an interactive figure is the sharp still picture in its HTML."""
    png = output.get("data", {}).get("image/png")
    if png and (stills := blocks_of(output)):
        return png_in(stills[0])
    return base64.b64decode(png) if png else None


def png_in(image):
    """The picture that an HTML image element holds in its address."""
    return base64.b64decode(image["src"].partition(",")[2])


def blocks_of(output):
    """The paragraphs, tables, pictures and printed text in an output's HTML, in order."""
    page = BeautifulSoup(output.get("data", {}).get("text/html", ""), "html.parser")
    return page.find_all(["p", "table", "img", "pre"])


def rows_of(table):
    return [[cell.get_text() for cell in row.find_all(["th", "td"])] for row in table.find_all("tr")]
