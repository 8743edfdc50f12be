"""Figures of a result: its front, its limits and its weights."""

from itertools import combinations, cycle
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from scipy.spatial import ConvexHull

from cmsc.answers.result import Result
from cmsc.base.display import cell_text, grouped
from cmsc.plots.style import BLUE, GREEN, ORANGE, PALE, PURPLE, RED, SKY, SOLVER_COLOURS, YELLOW, Picture, label, style
from cmsc.trust.sensitivity import winner_map


def front_figure(result: Result, truth: Result | None = None, caption: str = "true front") -> Figure:
    """The front, for each pair of dimensions (the first four), with the pick and optionally another front behind it."""
    names = result.case.dimensions[:4]
    pairs = list(combinations(names, 2)) or [(names[0], "score")]
    colour = SOLVER_COLOURS.get(result.solver, PURPLE)
    rows, columns = (len(pairs) + 2) // 3, min(3, len(pairs))
    with mpl.rc_context(style()):
        figure = Picture((max(5.0, 2.7 * columns), 2.7 * rows + 0.4))
        for ax, (x, y) in zip(figure.subplots(rows, columns, squeeze=False).flat, pairs, strict=True):
            if truth is not None:
                ax.scatter(*_points(truth, x, y), s=30, color=PALE, label=caption)
            xs, ys = _points(result, x, y)
            ax.scatter(xs, ys, s=9, color=colour, label=f"front by {label(result.solver)}")
            ax.scatter(xs[0], ys[0], s=190, marker="*", color=RED, edgecolor="white", label="recommended")
            ax.set(xlabel=f"{label(x, 20)} (0 to 1)", ylabel=f"{label(y, 20)} (0 to 1)")
        figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure


def _points(result: Result, x: str, y: str) -> tuple[Any, Any]:
    front = result.front
    return front["objectives"][x].to_numpy(), front["objectives"].get(y, front["score"]).to_numpy()


def limits_figure(result: Result) -> Figure:
    """Each limited total of the pick, as a share of its limit."""
    totals = result.totals.dropna(subset="limit")
    beyond = (totals["total"] - totals["limit"]) / totals["limit"].abs().where(totals["limit"] != 0)
    shares = (100 + 100 * beyond).fillna(100).clip(0, 200)
    with mpl.rc_context(style()):
        figure = Picture((8, 0.9 + 0.36 * len(totals)))
        ax = figure.subplots()
        ax.barh(range(len(totals)), shares, 0.6, color=SKY)
        ax.axvline(100, color=RED)
        for n, row in enumerate(totals.itertuples()):
            side = "at most" if row.goal == "min" else "at least"
            total, limit = (grouped(cell_text(value)) for value in (row.total, row.limit))
            ax.text(2, n, label(f"{total} {row.unit} ({side} {limit})", 60), va="center")
        ax.set_yticks(range(len(totals)), map(label, totals.index))
        ax.set_xlabel("total, as a percentage of its limit")
        ax.invert_yaxis()
    return figure


def winners_figure(result: Result) -> Figure:
    """Which member of the front wins, for every mix of three dimensions' weights."""
    grid, names = winner_map(result, 200), result.case.dimensions
    corners = np.array([[0, 0], [1, 0], [0.5, 0.75**0.5]])
    points, winner = grid.iloc[:, :3].to_numpy() @ corners, grid.iloc[:, 3]
    with mpl.rc_context(style()):
        figure = Picture((5.6, 5.2))
        ax = figure.subplots()
        others = cycle((ORANGE, GREEN, PURPLE, SKY, YELLOW, PALE, "#B8A07E"))
        for row, count in winner.value_counts().items():
            region = points[winner == row]
            # A winner's region is convex, so it is the hull of its points on the grid.
            outline = region[ConvexHull(region, qhull_options="QJ").vertices] if count > 3 else region
            ax.fill(outline[:, 0], outline[:, 1], lw=0.5, ec="0.25", fc=BLUE if row == 1 else next(others))
            if count > 0.008 * len(grid) and row != 1:
                ax.text(region[:, 0].mean(), region[:, 1].mean(), str(row), ha="center", va="center", size=9)
        own = result.weights.loc[names, "weight"].to_numpy() @ corners
        ax.scatter([], [], marker="s", color=BLUE, label="the recommended plan wins")
        ax.scatter(own[0], own[1], s=170, marker="*", color="white", edgecolor="black", label="the case's weights")
        for name, (x, y), side in zip(names, corners, ("left", "right", "center"), strict=True):
            ax.text(x, y + (0.03 if y else -0.055), f"all on {label(name, 20)}", ha=side)
        ax.set(aspect="equal", ylim=(-0.08, 0.94))
        ax.set_axis_off()
        ax.legend(loc="upper left", fontsize=9, borderaxespad=0, handletextpad=0.2)
    return figure
