"""The slides of the four classes, from the cells that are marked for them, and the instructors' page's activities.

"Changing the slides", on that page, describes the marks.
"""

import io
import re
from copy import deepcopy
from datetime import datetime
from textwrap import wrap

import nbformat
import pypandoc
import typst
from PIL import Image
from pptx import Presentation
from pptx.dml.color import RGBColor
from pptx.enum.shapes import PP_PLACEHOLDER
from pptx.enum.text import MSO_ANCHOR, PP_ALIGN
from pptx.util import Inches, Pt

from tools.course.typesetting import BOOK, MARKDOWN, blocks_of, picture_of, rows_of, to_typst, without_tag
from tools.styling import CAPTION, DISPLAYED_MATHS

#: Each class's title and chapters.
CLASSES = {
    1: ("What does the buyer want?", ["00", "01", "02"]),
    2: ("What is a good composition?", ["03", "04"]),
    3: ("How do we find one?", ["05", "06"]),
    4: ("What can we believe?", ["07", "08"]),
}
WIDTH, HEIGHT, MARGIN = Inches(13.333), Inches(7.5), Inches(0.6)
TOP, BOTTOM, POINT_HEIGHT = Inches(1.45), Inches(6.95), Inches(0.9)
BLUE = RGBColor(0x00, 0x72, 0xB2)
TITLE_SLIDE, WITH_LIST, SECTION, TITLE_ONLY = 0, 1, 2, 5  # layouts of the default template
EQUATION_DPI, LEAST_FIGURE_DPI = 200, 150
LETTER, PADDING = 0.6, 3  # a letter's width as a share of its size, in a wide font; and a cell's margins, in letters


def write_slides(folder):
    for number, (title, chapters) in CLASSES.items():
        deck = _wide_deck()
        subtitle = f"Sustainable service composition, class {number}\nThe robot arm's data are synthetic."
        _heading_slide(
            deck,
            TITLE_SLIDE,
            title,
            subtitle,
            f"This class covers chapters {int(chapters[0])} to {int(chapters[-1])} of the book.",
        )
        for chapter in chapters:
            (path,) = BOOK.glob(f"{chapter}-*.ipynb")
            cells = nbformat.read(path, 4).cells
            question = re.search(r"\*\*([^*]+\?)\*\*", cells[0].source)
            prose = "\n\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
            aims = re.search(r"(?s)> \*\*Aims\.\*\*(.*?)\n>\n", prose)[1].replace("\n>", " ")
            name = cells[0].source.splitlines()[0].removeprefix("# ")
            _heading_slide(deck, SECTION, name, _plain(question[1]) if question else "", _plain(aims))
            for mark, cell, caption in [*_marked(cells), *_summary(int(chapter), prose), *_activities(int(chapter))]:
                _content_slide(deck, mark, cell, caption)
        _number_slides(deck)
        _describe(deck, f"Class {number}: {title}")
        deck.save(folder / f"class-{number}.pptx")


def _marked(cells):
    """Each mark with its cell, and with the caption that follows that cell, if one does."""
    for cell, following in zip(cells, [*cells[1:], None], strict=True):
        caption = following.source if following and CAPTION.match(following.source) else ""
        for mark in cell.metadata.get("slide", []):
            yield mark, cell, caption


def _summary(chapter, prose):
    """The chapter's closing list, in the form of ``_marked``."""
    points = prose.partition("## What to remember")[2].partition("\n## ")[0]
    name = f"Chapter {chapter}" if chapter else "The tour"
    mark = {"title": f"{name}: what to remember", "show": "list", "notes": "Ask for an example of each."}
    return [(mark, nbformat.v4.new_markdown_cell(points), "")]


def _number_slides(deck):
    """python-pptx leaves out a layout's placeholder for the number, so each slide gets a copy of it."""
    for number, slide in enumerate(list(deck.slides)[1:], 2):
        by_type = {shape.placeholder_format.type: shape for shape in slide.slide_layout.placeholders}
        field = deepcopy(by_type[PP_PLACEHOLDER.SLIDE_NUMBER]._element)
        field.nvSpPr.cNvPr.set("id", str(max(shape.shape_id for shape in slide.shapes) + 1))
        field.xpath(".//a:fld/a:t")[0].text = str(number)  # shown until the program updates the field
        slide.shapes._spTree.append(field)


def _describe(deck, title):
    properties = deck.core_properties
    properties.title, properties.comments = title, ""
    properties.author = properties.last_modified_by = "the cmsc authors"
    properties.created = properties.modified = datetime.now()


def _activities(chapter):
    """The activities after a chapter, in the form of ``_marked``."""
    page = (BOOK / "instructors.md").read_text(encoding="utf-8")
    pattern = rf"### Activity after chapter {chapter}: (.*?)\n\n(.*?)\n\n\*For the lecturer\.\*(.*?)\n\n"
    for title, steps, notes in re.findall(pattern, page, re.DOTALL):
        mark = {"title": f"Activity: {title}", "show": "list", "notes": _plain(notes.strip())}
        yield mark, nbformat.v4.new_markdown_cell(steps), ""


def _plain(markdown):
    """One line of text. Simple maths becomes Unicode."""
    return " ".join(pypandoc.convert_text(markdown, "plain", MARKDOWN, extra_args=["--quiet"]).split())


def _wide_deck():
    """The default template, stretched to 16:9. Titles and lists stay placeholders, for a lecturer's own theme."""
    deck = Presentation()
    stretch = WIDTH / deck.slide_width
    deck.slide_width, deck.slide_height = WIDTH, HEIGHT
    for layout in [*deck.slide_layouts, deck.slide_master]:
        for shape in layout.placeholders:
            left, top, width, height = shape.left, shape.top, shape.width, shape.height
            shape.left, shape.top, shape.width, shape.height = int(left * stretch), top, int(width * stretch), height
    return deck


def _write(frame, text, size, align=None, colour=None):
    frame.text = text
    frame.word_wrap = True
    for paragraph in frame.paragraphs:
        paragraph.alignment = align
        for run in paragraph.runs:
            run.font.size = Pt(size)
            if colour:
                run.font.color.rgb = colour


def _heading_slide(deck, layout, title, subtitle, notes):
    slide = deck.slides.add_slide(deck.slide_layouts[layout])
    _write(slide.shapes.title.text_frame, title, 40 if layout == TITLE_SLIDE else 30, colour=BLUE)
    _write(slide.placeholders[1].text_frame, subtitle, 24, colour=RGBColor(0x44, 0x44, 0x44))
    slide.notes_slide.notes_text_frame.text = notes


def _content_slide(deck, mark, cell, caption):
    kind, _, number = mark["show"].partition(" ")
    slide = deck.slides.add_slide(deck.slide_layouts[WITH_LIST if kind == "list" else TITLE_ONLY])
    title = slide.shapes.title
    title.left, title.top, title.width, title.height = MARGIN, Inches(0.3), WIDTH - 2 * MARGIN, Inches(1)
    _write(title.text_frame, mark["title"], 28, PP_ALIGN.LEFT, BLUE)
    bottom = BOTTOM
    if mark.get("point"):
        bottom -= POINT_HEIGHT
        _write(
            slide.shapes.add_textbox(MARGIN, bottom, WIDTH - 2 * MARGIN, POINT_HEIGHT).text_frame,
            mark["point"],
            20,
            PP_ALIGN.CENTER,
        )
    if kind == "figure":
        png = next(filter(None, map(picture_of, cell.outputs)))
        _add_picture(slide, png, bottom, LEAST_FIGURE_DPI, alt=cell.metadata["mystnb"]["image"]["alt"])
    elif kind == "equation":
        latex = DISPLAYED_MATHS.findall(cell.source)[int(number or 1) - 1]
        _add_picture(slide, _equation_picture(latex), bottom, EQUATION_DPI, alt=latex.strip())
    elif kind == "table":
        _add_table(slide, _first_table(cell), bottom)
    else:
        _add_list(slide, cell.source, bottom)
    notes = [mark["notes"], _plain(caption)] if kind == "figure" else [mark["notes"]]
    slide.notes_slide.notes_text_frame.text = "\n\n".join(notes)


def _equation_picture(latex):
    latex, number = without_tag(latex)
    maths = to_typst(f"$${latex}$$")
    label = f", [({number})]" if number else ""
    page = "#set page(width: auto, height: auto, margin: 12pt)\n#set text(size: 30pt)\n#set math.cases(gap: 0.9em)\n"
    body = f"#grid(columns: 2, column-gutter: {'1.5em' if number else '0em'}, align: horizon, [{maths}]{label})"
    return typst.compile((page + body).encode(), format="png", ppi=EQUATION_DPI)


def _add_picture(slide, png, bottom, dots_per_inch, alt):
    """Centred, at its own size or as large as fits."""
    width, height = (Inches(pixels / dots_per_inch) for pixels in Image.open(io.BytesIO(png)).size)
    shrink = min(1, (WIDTH - 2 * MARGIN) / width, (bottom - TOP) / height)
    width, height = int(width * shrink), int(height * shrink)
    picture = slide.shapes.add_picture(
        io.BytesIO(png), (WIDTH - width) // 2, (TOP + bottom - height) // 2, width, height
    )
    picture._element.nvPicPr.cNvPr.set("descr", alt)  # python-pptx has no setter for alt text


def _first_table(cell):
    if cell.cell_type == "code":
        return rows_of(next(block for output in cell.outputs for block in blocks_of(output) if block.name == "table"))
    header, _rule, *body = re.search(r"(?m)(^\|.*\|\s*?\n?)+", cell.source)[0].strip().splitlines()
    return [[_plain(text) for text in line.strip()[1:-1].split("|")] for line in [header, *body]]


def _column_widths(rows, size):
    """In letters. Where the table is too wide for the slide, its widest columns give way."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    while (sum(widths) + PADDING * len(widths)) * Pt(LETTER * size) > WIDTH - 2 * MARGIN:
        widths[widths.index(max(widths))] -= 1
    return widths


def _fitted_table(rows, room):
    """The largest size of text at which the table fits, with its columns' widths and its rows' heights."""
    for size in (20, 18, 16, 14, 12):
        widths = _column_widths(rows, size)
        lines = [max(len(wrap(text, width or 1)) for text, width in zip(row, widths, strict=True)) for row in rows]
        heights = [Pt(1.2 * size * count + 0.6 * size) for count in lines]
        if sum(heights) <= room:
            return size, [Pt(LETTER * size * (width + PADDING)) for width in widths], heights
    raise ValueError(f"The table that begins {rows[0]} is too large for a slide. Shorten it, or take its mark away.")


def _add_table(slide, rows, bottom):
    size, widths, heights = _fitted_table(rows, bottom - TOP)
    left, top = (WIDTH - sum(widths)) // 2, TOP + (bottom - TOP - sum(heights)) // 4
    table = slide.shapes.add_table(len(heights), len(widths), left, top, sum(widths), sum(heights)).table
    for column, width in zip(table.columns, widths, strict=True):
        column.width = width
    for row, texts, height in zip(table.rows, rows, heights, strict=True):
        row.height = height
        for cell, text in zip(row.cells, texts, strict=True):
            _write(cell.text_frame, text, size)
            cell.vertical_anchor = MSO_ANCHOR.MIDDLE


def _add_list(slide, markdown, bottom):
    first_list = re.search(r"(?m)(^(?:-|\d+\.) .*\n?(?: +.*\n?)*)+", markdown)[0]
    items = [_plain(item) for item in re.split(r"(?m)^(?:-|\d+\.) ", first_list)[1:]]
    body = slide.placeholders[1]
    body.left, body.top, body.width, body.height = MARGIN, TOP, WIDTH - 2 * MARGIN, bottom - TOP
    _write(body.text_frame, "\n".join(items), 24 if sum(map(len, items)) < 520 else 20)
    for paragraph in body.text_frame.paragraphs:
        paragraph.space_after = Pt(12)
