"""The colours, fonts and labels that all figures share."""

import io
import textwrap
from functools import cache
from typing import Any

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from cmsc.base.display import text_width

# Okabe and Ito's palette, which is safe for colour-blind readers.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, YELLOW = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
    "#F0E442",
)
GREY, PALE = "#777777", "#CCCCCC"
PALETTE = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, YELLOW)
SOLVER_COLOURS = {
    "se-moaha": BLUE,
    "moaha": ORANGE,
    "u-nsga-iii": GREEN,
    "local-search": PURPLE,
    "random": GREY,
    "exact": "#333333",
}
CHINESE_FONTS = (
    "Noto Sans CJK SC",
    "Noto Sans CJK JP",
    "Microsoft YaHei",
    "PingFang SC",
    "SimHei",
    "WenQuanYi Zen Hei",
)


@cache
def style() -> dict[Any, Any]:
    """The matplotlib settings of all our figures, with any installed Chinese font as a fallback."""
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return {
        "font.family": ["DejaVu Sans", *[name for name in CHINESE_FONTS if name in installed][:1]],
        "font.size": 10,
        "axes.titlesize": 10,
        "axes.prop_cycle": cycler(color=PALETTE),
        "axes.spines.top": False,
        "axes.spines.right": False,
        "legend.frameon": False,
        "figure.constrained_layout.use": True,
        "figure.dpi": 110,
    }


class Picture(Figure):
    """A figure that needs no window and no pyplot."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return sharp_png(self)


def sharp_png(figure: Figure) -> tuple[bytes, dict[str, int]]:
    """A picture with twice the figure's dots to the inch, and the size at which a notebook should show it."""
    figure.savefig(buffer := io.BytesIO(), format="png", dpi=2 * figure.dpi)
    return buffer.getvalue(), {"width": round(figure.bbox.width), "height": round(figure.bbox.height)}


def label(text: str, width: int = 30, lines: int = 1) -> str:
    """A name that fits in a figure, and in which a dollar sign starts no formula."""
    characters = max(4, width * len(text) // max(text_width(text), 1))
    wrapped = textwrap.wrap(text, characters)
    if len(wrapped) > lines:
        wrapped[lines - 1 :] = [" ".join(wrapped[lines - 1 :])[: characters - 1] + "…"]
    return "\n".join(wrapped).replace("$", r"\$")
