"""The report's workbook and page, which show the same tables."""

import io
import re
import warnings

import jinja2
import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cmsc import plots
from cmsc.answers.result import Result, conditions, end_date, headline
from cmsc.answers.solved import describe_change
from cmsc.answers.wording import differences, number, page_decimals, percent
from cmsc.base.display import headings, table_html
from cmsc.case.under_way import is_finished
from cmsc.case.workflow import links
from cmsc.io.sheet_writing import workbook_bytes
from cmsc.plots.plans import draw_schedule
from cmsc.report.signed_plan import answers
from cmsc.report.tables import in_money, is_uncertain, key_indicators, report_tables
from cmsc.trust.risk import POOR_CHANCE, Stress, varying_totals

MOST_DRAWN = 300  # subtasks; beyond this the page has no workflow or Gantt chart
SHOWN, RANKS_SHOWN = 10, 4  # members of the front, and ranks in each subtask, on the page
MOST_CHANGES = 8  # in one cell of the page


def _svg(figure: Figure, alt: str) -> str:
    """A figure whose text stays text, so that the reader's browser draws any script."""
    with mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": alt}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently")
        figure.savefig(
            out := io.StringIO(), format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
        )
    return re.sub(r"\A.*?<svg ", f'<svg role="img" aria-label="{alt}" ', out.getvalue(), flags=re.DOTALL)


def _template(name: str) -> jinja2.Template:
    return jinja2.Environment(loader=jinja2.PackageLoader("cmsc.report", "."), autoescape=True).get_template(name)


def no_plan_page(name: str, held: list[str], verdict: str, lines: list[str]) -> str:
    """The page for a job that no plan can finish within its limits."""
    return _template("no_plan.html").render(name=name, conditions=held, verdict=verdict, lines=lines)


def documents(result: Result, risk: Stress, digest: str) -> tuple[bytes, str]:
    """The workbook's bytes and the page's text."""
    tables = report_tables(result, risk, digest)
    sheets = {
        name: [[table.index.name, *headings(table)], *map(list, table.itertuples())] for name, table in tables.items()
    }
    if is_finished(result.case):
        return workbook_bytes(sheets, formats=True), _account_page(result, tables)
    nominal, plans = risk.nominal or risk, tables["alternatives"]
    page = _template("page.html").render(
        result=result,
        name=result.case.name,
        conditions=conditions(result.case, result.solved.restrictions),
        answers=answers(result),
        headline=headline(result),
        end_date=end_date(result),
        cards=_cards(result, nominal),
        runs=f"{len(nominal.samples):,}",
        chance=percent(nominal.within_limits) if set(result.case.limits) & varying_totals(nominal) else None,
        poor=nominal.within_limits < POOR_CHANCE,
        safer=percent(plans["chance"].iloc[-1]) if "safer" in plans.index and "chance" in plans else None,
        prices=_prices(result, plans),
        front_size=len(result.solved.rows),
        figures=_figures(result, tables),
        tables={
            name: table_html(table, True, page_decimals)
            for name, table in _for_the_page(result, nominal, tables).items()
        },
    )
    return workbook_bytes(sheets, formats=True), page


def _account_page(result: Result, tables: dict[str, pd.DataFrame]) -> str:
    """The page for a job that is finished."""
    shown = tables | {"pick": tables["pick"].drop(columns="rank")}
    return _template("finished.html").render(
        name=result.case.name,
        answers=answers(result),
        notices=result.notices,
        gantt=_plan_figures(result, tables).get("gantt"),
        tables={name: table_html(table, True, page_decimals) for name, table in shown.items()},
    )


def _cards(result: Result, risk: Stress) -> list[dict[str, str]]:
    """Each key total of the pick, against its limit."""
    cards = []
    for i in key_indicators(result.case).values():
        limit, note = result.case.limits.get(i.name), "no limit"
        if limit is not None:
            note = f"{'at most' if i.goal == 'min' else 'at least'} {number(limit)}"
            if i.name in varying_totals(risk):
                chance = risk.chances["chance"].iloc[list(result.case.limits).index(i.name)]
                note += f"; met in {percent(chance)} of runs"
        cards.append({"name": i.name, "total": number(result.best.totals[i.name]), "unit": i.unit, "note": note})
    return cards


def _prices(result: Result, plans: pd.DataFrame) -> list[str]:
    """For each alternative, a sentence on what it gains and loses against the pick."""
    keys, sentences = list(key_indicators(result.case).values()), []
    for title, row in plans[1:].iterrows():
        said = differences(keys, row.iloc[: len(keys)] - plans.iloc[0, : len(keys)])
        sentences.append(f"{title[0].upper()}{title[1:]}: {said or 'the same as the recommended plan in these'}.")
    return sentences


def _figures(result: Result, tables: dict[str, pd.DataFrame]) -> dict[str, str]:
    figures = {"front": _svg(plots.front_figure(result), "The front, with a star on the recommended plan")}
    if result.case.limits:
        figures["limits"] = _svg(plots.limits_figure(result), "Each limited total as a share of its limit")
    return figures | _plan_figures(result, tables)


def _plan_figures(result: Result, tables: dict[str, pd.DataFrame]) -> dict[str, str]:
    case, services, figures = result.case, result.best.services, {}
    if len(case.subtasks) <= MOST_DRAWN and len(list(links(case.workflow))) <= 10 * MOST_DRAWN:
        figures["workflow"] = _svg(plots.workflow_figure(case, services), "The recommended plan on the workflow")
        if "schedule" in tables:
            figures["gantt"] = _svg(draw_schedule(case, services, tables["schedule"]), "Work and transport over time")
    return figures


def _for_the_page(result: Result, risk: Stress, tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """The tables, cut to what fits across a page and rounded; the workbook has them whole."""
    top, ranks = tables["front"][:SHOWN], result.ranks[result.ranks["rank"] <= RANKS_SHOWN]
    changes = [describe_change(row, result.best.services) for row in top["services"].to_numpy()]
    shown = tables | {
        "pick": tables["pick"].drop(columns="rank"),
        "alternatives": tables["alternatives"].rename(index={"the pick": "recommended"}),
        "front": in_money(result.case, top, []).assign(**{"differs by": changes}),
        "ranks": ranks.pivot(index="subtask", columns="rank", values="service").loc[result.case.subtasks],
    }
    shown.pop("schedule", None)
    if "breakdown" in shown:  # each column to about four figures of its largest
        sizes = shown["breakdown"].abs().max().clip(lower=1e-9)
        shown["breakdown"] = shown["breakdown"].round((3 - np.log10(sizes) // 1).clip(lower=0).astype(int))
    if "chances" in shown:  # a total that never varied has no chance to speak of
        shown["chances"] = shown["chances"][[*(name in varying_totals(risk) for name in result.case.limits), True]]
    for name in ("alternatives", "chances"):
        if name in shown and is_uncertain(result):
            shares = shown[name].filter(["chance", "low", "high"] if name == "chances" else ["chance"])
            shown[name] = shown[name].assign(**{column: shares[column].map("{:.1%}".format) for column in shares})
    return {name: table if name == "record" else table.map(_short) for name, table in shown.items()}


def _short(cell: object) -> object:
    if isinstance(cell, str) and len(parts := cell.split("; ")) > MOST_CHANGES:
        return f"{'; '.join(parts[:MOST_CHANGES])}; and {len(parts) - MOST_CHANGES} more"
    return cell
