"""Summaries and tests of runs, and tables for a paper."""

from collections.abc import Iterable
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.stats import mannwhitneyu, rankdata, wilcoxon

from cmsc.base.arrays import Floats
from cmsc.base.display import text_columns
from cmsc.base.errors import InputError, suggest
from cmsc.experiments.fairness import warn_if_unfair, warn_of_gaps
from cmsc.method.choice import SCORE_DECIMALS

RESAMPLES = 10_000
LATEX_ESCAPES = str.maketrans(
    {c: f"\\{c}" for c in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "[": "{[}", "*": "{*}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
)


def summarise(runs: pd.DataFrame, measure: str = "hypervolume_share", *, by_case: bool = False) -> pd.DataFrame:
    """Each solver's ``mean`` of a measure, with a 95% interval from ``low`` to ``high``.

    A case counts once, by its mean over the seeds. The interval comes from resampling the cases (a bootstrap), so it
    says how the mean might differ on other cases of the same kind. With fewer than about ten it is too narrow.

    With ``by_case``, there is instead a row for each case and solver, with the ``mean`` and the sample standard
    deviation ``sd`` of its ``runs``.

    This function and the two tests warn if the runs had unequal budgets or unlike bases (see ``run_grid``).
    """
    means = _by_case(runs, measure)
    warn_if_unfair(runs, measure)
    if by_case:
        values = runs[measure].astype(float).groupby([runs["case"], runs["solver"]], sort=False)
        return values.agg(mean="mean", sd="std", runs="count")
    rows = [[*mean_and_interval(means[solver].dropna().to_numpy()), means[solver].count()] for solver in means]
    return pd.DataFrame(rows, means.columns, ["mean", "low", "high", "cases"])


def compare_over_cases(
    runs: pd.DataFrame, measure: str = "hypervolume_share", pairs: Iterable[tuple[str, str]] | None = None
) -> pd.DataFrame:
    """Test ``pairs`` of solvers, or every two, for a difference in a measure. A case counts once, by its mean.

    ``difference`` is the mean of the first less the second, with a 95% bootstrap interval from ``low`` to ``high``.
    ``higher`` and ``lower`` count the cases on which the first is so. ``effect`` is the rank-biserial correlation:
    1 if the first is higher on every case where the two differ, and -1 if it is always lower. ``p`` is that of
    the two-sided Wilcoxon signed-rank test, and ``p_holm`` is corrected by Holm's method for the number of pairs.
    A run whose measure is NaN is left out, with a warning that counts such runs.
    """
    by_case = _by_case(runs, measure)
    rows = []
    pairs = list(combinations(by_case, 2) if pairs is None else pairs)
    if any(isinstance(pair, str) or len(pair) != 2 for pair in pairs):
        raise InputError('pairs must be a list of pairs of solvers, such as [("mine", "se-moaha")].')
    for first, second in pairs:
        for solver in (first, second):
            if solver not in by_case:
                raise InputError(f"There are no runs of {solver!r}. {suggest(solver, by_case)}")
        both = by_case[first].notna() & by_case[second].notna()
        if not both.any():
            raise InputError(
                f"No case has a value of {measure} for both {first!r} and {second!r}. Leave that pair out."
            )
        ours, theirs = by_case[first][both], by_case[second][both]
        differences = (ours - theirs).where(ours != theirs, 0.0).round(SCORE_DECIMALS).to_numpy()  # inf equals inf
        signs = np.sign(differences[differences != 0])
        ranks = rankdata(np.abs(differences[differences != 0]))
        effect, p = (signs @ ranks / ranks.sum(), wilcoxon(signs * ranks).pvalue) if len(signs) else (0.0, 1.0)
        rows.append([first, second, *mean_and_interval(differences), (signs > 0).sum(), (signs < 0).sum(), effect, p])
    compared = runs[runs["solver"].isin([solver for pair in pairs for solver in pair])]
    warn_if_unfair(compared, measure)
    warn_of_gaps(compared, measure)
    columns = ["first", "second", "difference", "low", "high", "higher", "lower", "effect", "p"]
    return _with_holm(pd.DataFrame(rows, columns=columns))


def compare(runs: pd.DataFrame, measure: str = "hypervolume", by: str = "solver") -> pd.DataFrame:
    """Test every two groups of runs on one case for a difference in ``measure``.

    ``p`` is that of the two-sided Mann-Whitney test, and ``p_holm`` is corrected for the number of pairs
    by Holm's method. ``a12`` is the effect size: the chance that a run of the first has the greater
    value, with a tie counted as half. A run whose measure is NaN is left out, with a warning that counts such runs.
    """
    if by != "case" and "case" in runs and runs["case"].nunique() > 1:
        cure = "Select one case, or use compare_over_cases."
        raise InputError(f"These runs are on several cases, whose values do not compare. {cure}")
    if measure not in runs:
        _check_measure(runs, measure)
    if by == "solver":
        warn_if_unfair(runs, measure)
    warn_of_gaps(runs, measure)
    groups = runs.groupby(by, sort=False)[measure]
    samples = {name: values.dropna().astype(float).round(SCORE_DECIMALS) for name, values in groups}
    for name, values in samples.items():
        if values.empty:
            raise InputError(f"No run of {name!r} has a value of {measure}. Leave those runs out.")
    rows = []
    for first, second in combinations(samples, 2):
        test = mannwhitneyu(samples[first], samples[second])
        a12 = test.statistic / (len(samples[first]) * len(samples[second]))
        rows.append([first, second, a12, np.nan_to_num(test.pvalue, nan=1.0)])
    return _with_holm(pd.DataFrame(rows, columns=["first", "second", "a12", "p"]))


def holm(p: pd.Series) -> pd.Series:
    """Holm's method multiplies the least p by the number of tests, the next by one fewer, and so on."""
    return (p.sort_values() * np.arange(len(p), 0, -1)).cummax().clip(upper=1)


def _with_holm(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(p_holm=holm(table["p"])).set_index(["first", "second"])


def _check_measure(runs: pd.DataFrame, measure: str) -> None:
    measures = runs.select_dtypes(["number", "bool"]).columns
    if measure not in measures:
        raise InputError(f"The runs have no measure {measure!r}. {suggest(measure, measures)}")


def _by_case(runs: pd.DataFrame, measure: str) -> pd.DataFrame:
    """A row for each case and a column for each solver, with the mean over the seeds."""
    _check_measure(runs, measure)
    means = runs[measure].astype(float).groupby([runs["case"], runs["solver"]]).mean()
    return means.unstack().reindex(
        index=runs["case"].unique(), columns=pd.Index(runs["solver"].unique(), name="solver")
    )


def mean_and_interval(values: Floats) -> tuple[float, float, float]:
    """The mean and its 95% percentile bootstrap interval. The draws are seeded, so a table repeats."""
    with np.errstate(invalid="ignore"):
        if len(values) < 2 or not np.isfinite(values).all():
            return float(values.mean()) if len(values) else np.nan, np.nan, np.nan
    means = np.random.default_rng(0).choice(values, (RESAMPLES, len(values))).mean(1)
    low, high = np.quantile(means, [0.025, 0.975])
    return float(values.mean()), float(low), float(high)


def to_latex(table: pd.DataFrame) -> str:
    """A table as a LaTeX ``tabular``, rounded as the book's are. It needs the package ``booktabs``."""
    columns = text_columns(table)
    sides = "".join("r" if is_numeric else "l" for _, is_numeric in columns)
    header, *body = (
        " & ".join(cell.translate(LATEX_ESCAPES) for cell in row) + r" \\"
        for row in zip(*(cells for cells, _ in columns), strict=True)
    )
    return "\n".join(
        [rf"\begin{{tabular}}{{{sides}}}", r"\toprule", header, r"\midrule", *body, r"\bottomrule", r"\end{tabular}"]
    )
