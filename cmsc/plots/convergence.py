"""How the runs of an experiment improve with their evaluations."""

from itertools import cycle

import matplotlib as mpl
import pandas as pd
from matplotlib.figure import Figure

from cmsc.base.errors import InputError, suggest
from cmsc.experiments.statistics import summarise
from cmsc.plots.style import GREY, PURPLE, RED, SKY, SOLVER_COLOURS, Picture, label, style

SPARE_COLOURS = (RED, PURPLE, SKY, "#333333")  # none is that of one of the paper's algorithms
MEASURES = {"hypervolume_share": "share of the reference front's hypervolume", "igd_plus": "IGD+ (less is better)"}


def convergence_figure(runs: pd.DataFrame, measure: str = "hypervolume_share") -> Figure:
    """Each solver's mean at the checkpoints of ``run_grid``, in a band of its 95% interval over the cases.

    With one case, the interval is over the seeds. A dashed line marks the hypervolume's ceiling.
    A function's curve is of all that it has evaluated, and a built-in solver's is of what it has kept, which is less.
    """
    if measure not in MEASURES:
        raise InputError(f"The checkpoints have no measure {measure!r}. {suggest(measure, MEASURES)}")
    unit = "case" if runs["case"].nunique() > 1 else "seed"
    points = pd.DataFrame(
        {"case": run[unit], "solver": run["solver"], **point}
        for _, run in runs.iterrows()
        for point in run["checkpoints"]
    )
    lacks_a_run = points[measure].isna().groupby([points["solver"], points["evaluations"]]).transform("any")
    points = points[~lacks_a_run]  # the mean of the other runs would not compare
    curves = pd.concat({count: summarise(group, measure) for count, group in points.groupby("evaluations")})
    with mpl.rc_context(style()):
        figure = Picture((8, 3.8))
        ax = figure.subplots()
        for solver, (colour, line) in _looks(runs["solver"].unique().tolist()).items():
            curve = curves.xs(solver, level="solver")
            ax.plot(curve.index, curve["mean"], line, color=colour, marker=".", label=label(str(solver), 24, 2))
            ax.fill_between(curve.index, curve["low"], curve["high"], color=colour, alpha=0.15, lw=0)
        if measure == "hypervolume_share":
            ax.axhline(
                runs["ceiling"].mean(), color=GREY, ls="--", lw=1, label="ceiling: the reference\nfront, pruned alike"
            )
        ax.set(xscale="log", xlabel="evaluations", ylabel=MEASURES[measure])
        figure.legend(loc="outside right center", fontsize=9)
    return figure


def _looks(solvers: list[str]) -> dict[str, tuple[str, str]]:
    """A colour and a line for each. A label that begins with one of our solvers' names has that solver's colour."""
    ours = {
        s: next((c for name, c in SOLVER_COLOURS.items() if str(s).lower().startswith(name)), None) for s in solvers
    }
    spare = cycle([colour for colour in SPARE_COLOURS if colour not in ours.values()])
    looks: dict[str, tuple[str, str]] = {}
    for solver in solvers:
        colour = ours[solver] or next(spare)
        earlier = sum(used == colour for used, _ in looks.values())
        looks[solver] = colour, ("-", "-.", ":")[earlier % 3]
    return looks
