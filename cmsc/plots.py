"""Figures of cases and results. Each function returns a matplotlib figure that shows itself in a notebook."""

import io
import textwrap
from collections.abc import Mapping
from functools import cache
from itertools import combinations
from typing import Any

import matplotlib as mpl
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch, Rectangle
from matplotlib.rcsetup import cycler

from cmsc.case import Case
from cmsc.display import text_width
from cmsc.result import Result
from cmsc.workflow import Block, Branch, Loop, Sequence, links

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

    def _repr_png_(self) -> bytes:
        self.savefig(buffer := io.BytesIO(), format="png")
        return buffer.getvalue()


def label(text: str, width: int = 30, lines: int = 1) -> str:
    """A name that fits in a figure, and in which a dollar sign starts no formula."""
    characters = max(4, width * len(text) // max(text_width(text), 1))
    wrapped = textwrap.wrap(text, characters)
    if len(wrapped) > lines:
        wrapped[lines - 1 :] = [" ".join(wrapped[lines - 1 :])[: characters - 1] + "…"]
    return "\n".join(wrapped).replace("$", r"\$")


def front_figure(result: Result, truth: Result | None = None, caption: str = "true front") -> Figure:
    """The front, for each pair of dimensions (the first four), with the pick and optionally another front behind it."""
    names = result.case.dimensions[:4]
    pairs = list(combinations(names, 2)) or [(names[0], "score")]
    rows, columns = (len(pairs) + 2) // 3, min(3, len(pairs))
    with mpl.rc_context(style()):
        figure = Picture((max(5.0, 2.7 * columns), 2.7 * rows + 0.4))
        for ax, (x, y) in zip(figure.subplots(rows, columns, squeeze=False).flat, pairs, strict=True):
            if truth is not None:
                ax.scatter(*_points(truth, x, y), s=30, color=PALE, label=caption)
            xs, ys = _points(result, x, y)
            ax.scatter(xs, ys, s=9, color=SOLVER_COLOURS[result.solver], label=f"front by {result.solver}")
            ax.scatter(xs[0], ys[0], s=190, marker="*", color=RED, edgecolor="white", label="the pick")
            ax.set(xlabel=f"{label(x, 20)} (0 to 1)", ylabel=f"{label(y, 20)} (0 to 1)")
        figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure


def _points(result: Result, x: str, y: str) -> tuple[Any, Any]:
    front = result.front
    return front["objectives"][x].to_numpy(), front["objectives"].get(y, front["score"]).to_numpy()


def workflow_figure(case: Case, services: Mapping[str, str] | None = None) -> Figure:
    """The workflow from left to right, optionally with a service written under each subtask."""
    width, height = _extent(case.workflow)
    with mpl.rc_context(style()):
        figure = Picture((1.75 * width, 0.95 * height))
        figure.set_layout_engine("none")
        ax = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height, 0))
        ax.set_axis_off()
        centres = _place(ax, case.workflow, 0, height / 2)
        for name, (x, y) in centres.items():
            box = FancyBboxPatch((x - 0.38, y - 0.34), 0.76, 0.68, "round,pad=0.01", fc="#E3F1FA", ec=BLUE, zorder=3)
            ax.add_patch(box)
            title = label(name, 16, 2)
            ax.text(x, y - 0.16 * bool(services), title, ha="center", va="center", size=8.5, weight="bold", zorder=4)
            if services:
                ax.text(x, y + 0.17, label(services[name], 18, 2), ha="center", va="center", size=8.5, zorder=4)
        for a, b in links(case.workflow):
            (x0, y0), (x1, y1) = centres[a], centres[b]
            turn = x1 - 0.57  # a link runs level until it has passed any longer arm beside it
            ax.plot([x0 + 0.39, turn, turn + 0.06], [y0, y0, y1], color=GREY, lw=1)
            arrow = {"arrowstyle": "-|>", "color": GREY, "lw": 1, "shrinkA": 0, "shrinkB": 0}
            ax.annotate("", (x1 - 0.39, y1), (turn + 0.06, y1), arrowprops=arrow)
    return figure


def _frames(block: Block) -> list[str]:
    """The caption of the frame around each inner block; sequences and parallels draw none."""
    if isinstance(block, Branch):
        return [f"p = {p:.3g}" for p in block.p]
    return [f"{block.times} times"] if isinstance(block, Loop) else []


def _extent(block: Block) -> tuple[float, float]:
    if isinstance(block, str):
        return 1.0, 0.85
    widths, heights = zip(*map(_extent, block.blocks), strict=True)
    if isinstance(block, Sequence):
        return sum(widths), max(heights)
    return max(widths) + 0.1 * bool(_frames(block)), sum(heights) + 0.4 * len(_frames(block))


def _place(ax: Any, block: Block, left: float, middle: float) -> dict[str, tuple[float, float]]:
    """Draw a block's frames, and return the centre of each of its subtasks."""
    if isinstance(block, str):
        return {block: (left + 0.5, middle)}
    centres: dict[str, tuple[float, float]] = {}
    captions = _frames(block)
    top = middle - _extent(block)[1] / 2
    for position, inner in enumerate(block.blocks):
        width, height = _extent(inner)
        if isinstance(block, Sequence):
            centres |= _place(ax, inner, left, middle)
            left += width
            continue
        if captions:
            colour = GREEN if isinstance(block, Loop) else RED
            ax.add_patch(
                Rectangle((left + 0.08, top + 0.04), width - 0.06, height + 0.22, fill=False, ec=colour, ls="--")
            )
            ax.text(left + 0.12, top + 0.08, captions[position], va="top", size=8.5, color=colour)
            height += 0.4
        centres |= _place(ax, inner, left + 0.05 * bool(captions), top + height / 2)
        top += height
    return centres
