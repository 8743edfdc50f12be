"""What every chapter shares: the look of tables and figures, sentences with computed numbers, and self-checks.

It is in the package so that a downloaded chapter runs anywhere. It needs the extra ``book``.
"""

import base64
import io
from collections.abc import Iterator
from contextlib import contextmanager
from html import escape as escape_attribute
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython import get_ipython
from IPython.display import display
from IPython.utils.capture import CapturedIO, capture_output
from matplotlib.figure import Figure
from matplotlib_inline.backend_inline import set_matplotlib_formats

from cmsc.base.display import as_text, escape, table_html
from cmsc.case.case import Case
from cmsc.plots.style import BLUE, GREY, sharp_png, style


def set_up() -> None:
    """Use the book's figure style, and show every table whole and rounded, alike on every machine."""
    plt.switch_backend("inline")
    set_matplotlib_formats("retina")  # twice the dots, for sharp slides and print
    plt.rcParams.update(style() | {"figure.figsize": (7, 3.2)})
    formatters = get_ipython().display_formatter.formatters
    formatters["text/html"].for_type(pd.DataFrame, table_html)
    formatters["text/plain"].for_type(pd.DataFrame, lambda table, out, _: out.text(as_text([("", table)])[1:]))


def say(sentence: str) -> None:
    """Show a sentence as a paragraph."""
    display(
        {"text/html": f"<p>{escape(sentence)}</p>", "text/plain": sentence},
        raw=True,
    )


def say_which_case(case: Case, case_path: object) -> None:
    """Tell the reader whose data this run of a chapter uses."""
    if case_path is None:
        say("This chapter uses the robot arm. Its data are synthetic: we generated them, as we lack the paper's.")
    else:
        say(
            f"This run uses the case {case.name!r}. What the code computes from it follows that case. "
            "Where the fixed text or a caption names the robot arm, it describes the book's own run, not this one."
        )


@contextmanager
def folded_output() -> Iterator[None]:
    """Gather all that a solution's code shows into one closed box, so that Run All gives no answer away.

    The box is plain HTML, because a notebook opens its own collapsed outputs whenever their cell runs.
    """
    with capture_output(stderr=False) as captured:
        yield
    page = f"<details><summary>Output of the solution</summary>{_captured_html(captured)}</details>"
    texts = [captured.stdout, *(output.data.get("text/plain", "") for output in captured.outputs)]
    display({"text/html": page, "text/plain": "\n".join(texts).strip()}, raw=True)


def _captured_html(captured: CapturedIO) -> str:
    """Printed text, followed by each table, sentence and figure that was displayed."""
    parts = [f"<pre>{escape(captured.stdout)}</pre>"] if captured.stdout else []
    for output in captured.outputs:
        if "text/html" in output.data:
            parts.append(output.data["text/html"])
        elif "image/png" in output.data:
            width = output.metadata["image/png"]["width"]
            parts.append(_image_html(output.data["image/png"], "The figure that the solution draws", width))
        else:
            parts.append(f"<pre>{escape(output.data['text/plain'])}</pre>")
    return "".join(parts)


def _image_html(png: bytes | str, alt: str, width: int) -> str:
    """An image element that holds the picture itself. A string is taken to be in base 64 already."""
    encoded = base64.b64encode(png).decode() if isinstance(png, bytes) else png.strip()
    look = f'width="{width}" style="max-width:100%"'
    return f'<img src="data:image/png;base64,{encoded}" alt="{escape_attribute(alt)}" {look}>'


def self_check(answer: Any, expected: Any, tolerance: float = 1e-6) -> None:
    """Say whether a reader's numbers are the expected ones, without giving those away. None is "not tried yet"."""
    if answer is None:
        say("Not answered yet.")
    elif np.shape(answer) != np.shape(expected):
        say(f"Not yet: the answer should have the shape {np.shape(expected)}, not {np.shape(answer)}.")
    else:
        say("Right." if np.allclose(answer, expected, rtol=tolerance, atol=tolerance) else "Not yet: try again.")


def flow_chart(steps: list[str], back: tuple[int, int, str] | None = None) -> None:
    """Draw steps from top to bottom. ``back`` is (from step, to step, caption), for a loop."""
    _, ax = plt.subplots(figsize=(6.4, 0.62 * len(steps)))
    ax.set(xlim=(0, 1), ylim=(len(steps) - 0.5, -0.5))
    ax.set_axis_off()
    arrow = {"arrowstyle": "-|>", "color": GREY, "shrinkA": 0, "shrinkB": 0}
    for n, step in enumerate(steps):
        ax.add_patch(plt.Rectangle((0.01, n - 0.32), 0.88, 0.64, fc="#E3F1FA", ec=BLUE))
        ax.text(0.45, n, step, ha="center", va="center", size=9.5)
        if n:
            ax.annotate("", (0.45, n - 0.32), (0.45, n - 0.68), arrowprops=arrow)
    if back:
        start, end, caption = back
        ax.plot([0.89, 0.95, 0.95], [start, start, end], color=GREY, lw=1)
        ax.annotate("", (0.89, end), (0.95, end), arrowprops=arrow)
        ax.text(0.96, (start + end) / 2, caption, rotation=90, va="center", size=9)
    plt.show()


def show_plotly(figure: Any, name: str, alt: str, still: Figure) -> None:
    """Show a Plotly figure wherever it can run, and the matplotlib figure ``still`` wherever it cannot.

    JupyterLab and VS Code draw from Plotly's JSON. Colab draws from the HTML, which fetches plotly.js as Plotly's own
    "colab" renderer does. GitHub runs no script, so the still picture stays.
    """
    png, size = sharp_png(still)
    still.savefig(preview := io.BytesIO(), format="png")  # JupyterLab shows it dot for dot, until it is pointed at
    plt.close(still)
    figure.update_layout(template="none", font_size=12)
    figure.update_layout(modebar_remove=["toImage", "select", "lasso", "sendChartToCloud"])
    plot = figure.to_html(
        include_plotlyjs="cdn",
        full_html=False,
        div_id=name,
        auto_play=False,
        config={"displaylogo": False},
        post_script=f"document.getElementById('{name}-still').remove();",  # runs once the plot is drawn
    )
    picture = f'<div id="{name}-still">{_image_html(png, alt, size["width"])}</div>'
    page = f'<div role="img" aria-label="{escape_attribute(alt)}" style="background:white">{picture}{plot}</div>'
    forms = {
        "application/vnd.plotly.v1+json": figure.to_plotly_json(),
        "text/html": page,
        "image/png": base64.b64encode(preview.getvalue()).decode(),
    }
    display(forms, raw=True, metadata={"image/png": size})
