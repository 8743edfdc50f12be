"""The book as one PDF, typeset by Typst from the chapters and their committed outputs."""

import re
import shutil
import sys
import tempfile
from pathlib import Path

import nbformat
import typst
import yaml
from matplotlib.font_manager import FontManager

from cmsc.plots.style import CHINESE_FONTS
from tools.course.typesetting import BOOK, ROOT, blocks_of, picture_of, png_in, quoted, rows_of, to_typst, without_tag
from tools.styling import CAPTION, DISPLAYED_MATHS, SOLUTION, plain_code, split_off_solutions

#: The reference pages that a reader on paper needs. The others describe the software, and stay in the site.
BACK_MATTER = ("scorecard", "glossary", "notation", "format", "bibliography")
OWN_LINK = re.compile(r"\[([^\[\]]+)\]\((?!https?:)([\w-]*)[^)]*\)")
FOLD = re.compile(r"<details>\s*<summary>(.*?)</summary>")
#: A sentence that asks the reader to do something to the screen.
ON_SCREEN = re.compile(r"(?:(?<=[.*] )|^)(?:Click|Drag|Hover|Press|Point at)\b[^.]*\.[ \n]?", re.MULTILINE)
ON_PAPER = """\
> **Note.** In the place of each cell that only sets up, draws or checks, which the text calls *folded*, this
> PDF has a grey line and the cell's results. Interactive figures are still pictures. The chapters come first,
> then their companions, and then the solutions. The explorer, the marking notes and the software's manual are
> in the site only."""


class Typesetter:
    """Turns cells into Markdown with pieces of raw Typst. It saves their pictures into ``folder``."""

    def __init__(self, folder, pages):
        self.folder, self.pages, self.pictures = folder, pages, 0

    def markdown(self, text):
        text = DISPLAYED_MATHS.sub(_equation, ON_SCREEN.sub("", text))
        text = FOLD.sub(r"**\1.**", text).replace("</details>", "")
        return OWN_LINK.sub(self._link, text)

    def _link(self, link):
        return f"[{link[1]}](#{link[2]})" if link[2] in self.pages else link[1]

    def cells(self, cells):
        parts = []
        for cell in cells:
            tags = cell.metadata.get("tags", [])
            if cell.cell_type == "markdown" and CAPTION.match(cell.source):
                parts += [raw("#caption["), self.markdown(cell.source), raw("]")]
            elif cell.cell_type == "markdown":
                parts.append(self.markdown(cell.source))
            else:
                alt = cell.metadata.get("mystnb", {}).get("image", {}).get("alt", "")
                if "hide-input" in tags:
                    parts.append(raw(f"#folded({quoted(cell.source.splitlines()[0].removeprefix('# '))})"))
                elif "remove-cell" not in tags:
                    code = plain_code(cell.source) if "solution" in tags else cell.source
                    parts.append(raw(f"#code({quoted(code.strip())})"))
                parts += [raw(piece) for output in cell.outputs for piece in self._output(output, alt)]
        return "\n\n".join(parts)

    def _output(self, output, alt):
        if png := picture_of(output):
            return [self._picture(png, alt)]
        if blocks := blocks_of(output):
            return [self._block(block) for block in blocks]
        text = output.get("text") or output.get("data", {}).get("text/plain", "")
        return [f"#printed({quoted(text.rstrip())})"] if text.strip() else []

    def _block(self, block):
        if block.name == "img":
            return self._picture(png_in(block), block["alt"])
        if block.name == "pre":
            return f"#printed({quoted(block.get_text().rstrip())})"
        if block.name == "p":
            return f"#{'table-title' if block.b else 'said'}({quoted(block.get_text())})"
        sides = ["right" if "right" in cell.get("style", "") else "left" for cell in block.tr.find_all("th")]
        cells = [quoted(cell) for row in rows_of(block) for cell in row]
        return f"#results(({', '.join(sides)},), ({', '.join(cells)},))"

    def _picture(self, png, alt):
        self.pictures += 1
        (self.folder / f"{self.pictures}.png").write_bytes(png)
        pixels = int.from_bytes(png[16:20], "big")  # its width, from the PNG's header
        return f'#picture("{self.pictures}.png", {pixels}, {quoted(alt)})'


def raw(source):
    return f"```{{=typst}}\n{source}\n```"


def _equation(display):
    latex, number = without_tag(display[1])
    return "\n\n".join([raw(f"#displayed({quoted(number)})["), f"$${latex}$$", raw("]")])


def _front_picture(image):
    return raw(f'#picture("front.png", 1150, {quoted(image[1])})')


def _labelled(name, markdown):
    """A page with a label after its title, for links to point at."""
    title, _, rest = markdown.partition("\n")
    return "\n\n".join([title, raw(f"#metadata(none) <{name}>"), rest])


def _source(folder):
    contents = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))
    entries = [entry for part in contents["parts"] for entry in part["chapters"]]
    chapters = [name for entry in entries if (name := Path(entry["file"]).name)[0].isdigit()]
    companions = [Path(section["file"]).name for entry in entries for section in entry.get("sections", [])]
    setter = Typesetter(folder, {*chapters, *companions, *BACK_MATTER})
    index = (BOOK / "index.md").read_text(encoding="utf-8").partition("\n")[2].partition("## Where to start")[0]
    pages = [
        "# About this book",
        setter.markdown(re.sub(r"!\[(.*)\]\(front.png\)", _front_picture, index)),
        ON_PAPER,
    ]
    solutions = ["# Solutions"]
    for name in [*chapters, *companions]:
        cells, solved = split_off_solutions(nbformat.read(BOOK / f"{name}.ipynb", 4).cells)
        pages.append(_labelled(name, setter.cells(cells)))
        for text, *code in solved.values():
            text.source = SOLUTION.sub(r"### Solution \1", text.source)
            solutions.append(setter.cells([text, *code]))
    pages += solutions
    pages += [
        _labelled(name, setter.markdown((BOOK / f"{name}.md").read_text(encoding="utf-8"))) for name in BACK_MATTER
    ]
    return to_typst("\n\n".join(pages))


def write_pdf(path):
    installed = {font.name for font in FontManager().ttflist}  # a new search, as matplotlib's stored list goes stale
    chinese = [font for font in CHINESE_FONTS if font in installed]
    if not chinese:
        sys.exit(
            "The PDF needs a Chinese font. Install Noto Sans CJK (on Debian or Ubuntu: apt-get install fonts-noto-cjk)."
        )
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        shutil.copy(BOOK / "front.png", folder)
        layout = Path(__file__).with_name("layout.typ").read_text(encoding="utf-8")
        (folder / "book.typ").write_text(layout + _source(folder), encoding="utf-8")
        typst.compile(str(folder / "book.typ"), output=str(path), sys_inputs={"chinese": chinese[0]})
