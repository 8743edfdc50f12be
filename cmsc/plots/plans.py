"""Figures of a plan: its workflow and its schedule."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch, Patch, Rectangle

from cmsc.answers.assess import positions
from cmsc.answers.schedule import schedule
from cmsc.base.arrays import Ints
from cmsc.base.errors import InputError
from cmsc.case.case import Case
from cmsc.case.workflow import Block, Branch, Loop, Network, Sequence, links
from cmsc.io.moments import date_of
from cmsc.model.build import build_model
from cmsc.plots.style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    RED,
    SKY,
    Picture,
    label,
    style,
)

STATES = {"done": GREY, "under way": SKY}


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
            ax.text(x, y - 0.16 if services else y, title, ha="center", va="center", size=8.5, weight="bold", zorder=4)
            if services:
                ax.text(x, y + 0.17, label(services[name], 18, 2), ha="center", va="center", size=8.5, zorder=4)
        for a, b in links(case.workflow):
            (x0, y0), (x1, y1) = centres[a], centres[b]
            turn = x1 - 0.57  # a link runs level until it has passed any longer path beside it
            ax.plot([x0 + 0.39, turn, turn + 0.06], [y0, y0, y1], color=GREY, lw=1)
            arrow = {"arrowstyle": "-|>", "color": GREY, "lw": 1, "shrinkA": 0, "shrinkB": 0}
            ax.annotate("", (x1 - 0.39, y1), (turn + 0.06, y1), arrowprops=arrow)
    return figure


def _frames(block: Block) -> list[str]:
    """The caption of the frame around each inner block; sequences and parallels draw none."""
    if isinstance(block, Branch):
        return [f"p = {p:.3g}" for p in block.p]
    return [f"{block.times} times"] if isinstance(block, Loop) else []


@lru_cache(maxsize=8)
def _grid(network: Network) -> Ints:
    """Each subtask's column and lane. A lane stays clear up to the subtask's last link, so no link crosses a box."""
    column, reach = np.zeros((2, len(network.blocks)), dtype=np.int64)
    for n, earlier in enumerate(network.after):
        column[n] = max((column[m] + 1 for m in earlier), default=0)
        reach[list(earlier)] = reach[list(earlier)].clip(column[n])
    lane, taken_until = np.zeros_like(column), np.zeros_like(column)
    for n in np.argsort(column, kind="stable"):
        free = np.flatnonzero(taken_until <= column[n])
        wanted = lane[list(network.after[n])].mean() if network.after[n] else 0
        lane[n] = free[np.abs(free - wanted).argmin()]
        taken_until[lane[n]] = reach[n] or column.max() + 1
    return np.c_[column, lane]


def _extent(block: Block) -> tuple[float, float]:
    if isinstance(block, str):
        return 1.0, 0.85
    if isinstance(block, Network):
        return float(_grid(block)[:, 0].max() + 1), 0.85 * (_grid(block)[:, 1].max() + 1)
    widths, heights = zip(*map(_extent, block.blocks), strict=True)
    if isinstance(block, Sequence):
        return sum(widths), max(heights)
    if frames := _frames(block):
        return max(widths) + 0.1, sum(heights) + 0.4 * len(frames)
    return max(widths), sum(heights)


def _place(ax: Any, block: Block, left: float, middle: float) -> dict[str, tuple[float, float]]:
    """Draw a block's frames, and return the centre of each of its subtasks."""
    if isinstance(block, str):
        return {block: (left + 0.5, middle)}
    if isinstance(block, Network):
        spots = (_grid(block) + 0.5) * [1, 0.85] + [left, middle - _extent(block)[1] / 2]
        return dict(zip(block.blocks, map(tuple, spots), strict=True))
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
        centres |= _place(ax, inner, left + 0.05 if captions else left, top + height / 2)
        top += height
    return centres


def gantt_figure(case: Case, services: Mapping[str, str]) -> Figure:
    """A composition's work and transport over its first duration indicator; a branch's paths are hatched.

    For a job under way it marks today and what is done. Work that has begun is drawn from the arrival of its input.
    """
    return draw_schedule(case, services, schedule(case, build_model(case), positions(case, services)[0]))


def draw_schedule(case: Case, services: Mapping[str, str], table: pd.DataFrame) -> Figure:
    rows = {name: n for n, name in enumerate(case.subtasks)}
    if table.empty:
        raise InputError("A Gantt chart needs an indicator with the aggregate 'duration'. Add one to the case.")
    with mpl.rc_context(style()):
        figure = Picture((8, 1.1 + 0.42 * len(rows)))
        ax = figure.subplots()
        for task, bars in table.groupby("subtask"):
            work, *legs = bars.itertuples()
            hatch = "///" if work.chance < 1 else None
            ax.barh(
                rows[task], work.end - work.start, 0.6, work.start, color=_colour(work, BLUE), ec="white", hatch=hatch
            )
            for n, leg in enumerate(legs):  # one thin bar for each destination
                height = 0.6 / max(len(legs), 2)
                y = rows[task] + (n + 0.5 - len(legs) / 2) * height
                ax.barh(y, leg.end - leg.start, 0.85 * height, leg.start, color=_colour(leg, ORANGE))
        duration = next(i for i in case.indicators if i.aggregate == "duration")
        since = f" since {date_of(case, 0)}" if case.start else ""
        ax.set(xlabel=label(duration.label) + since, ylim=(len(rows) - 0.5, -0.5), xlim=(0, None))
        ax.set_yticks(range(len(rows)), [f"{label(task, 26)}\n{label(services[task], 26)}" for task in rows], size=8.5)
        keys: dict[str, Any] = {"work": Patch(fc=BLUE)}
        if (table["activity"] != "work").any():
            keys["transport onward"] = Patch(fc=ORANGE)
        if table["chance"].min() < 1:
            keys["work on a branch"] = Patch(fc=BLUE, ec="white", hatch="///")
        if case.today is not None:
            keys |= {state: Patch(fc=colour) for state, colour in STATES.items() if (table["state"] == state).any()}
            keys["today"] = ax.axvline(case.today, color=RED, ls="--")
        figure.legend(keys.values(), keys, loc="outside upper center", ncols=len(keys))
    return figure


def _colour(bar: Any, usual: str) -> str:
    return STATES.get(getattr(bar, "state", ""), usual)
