"""The report's answer to a buyer who has signed a plan: does it still hold, and what would a change bring?"""

from collections.abc import Mapping

import pandas as pd

from cmsc.answers.changes import changes_from
from cmsc.answers.result import Result
from cmsc.answers.verdict import final_account, some_of, verdict_on
from cmsc.answers.wording import amount, differences, percent
from cmsc.case.case import Case
from cmsc.case.under_way import is_finished
from cmsc.method.objectives import TOLERANCE
from cmsc.report.tables import key_indicators
from cmsc.trust.replanning import BEST, SIGNED, SMALLEST, replanning_options
from cmsc.trust.risk import has_spreads, stress


def answers(result: Result) -> list[str]:
    """Up to three sentences; none if the result has no earlier plan, and one if the job is finished."""
    if is_finished(result.case):
        return [final_account(result.case, result.solved)]
    if result.previous is None:
        return []
    case, options = result.case, replanning_options(result)
    holds = SIGNED in options.index and bool(options["feasible"][SIGNED])
    sentences = [verdict_on(case, result.solved.full, result.solved.restrictions)]
    if holds:
        sentences[0] += _chance(result, options, SIGNED)
    else:
        found = "" if options["proven"][SMALLEST] else " found"
        sentences.append(
            f"The nearest plan{found} that meets the limits makes {_changes(result.previous, options, SMALLEST)}. "
            f"This smallest change comes to {_totals(case, options, SMALLEST)}.{_chance(result, options, SMALLEST)}"
        )
    baseline = SIGNED if holds else SMALLEST
    if options["services"].loc[BEST].equals(options["services"].loc[baseline]):
        return [*sentences, "That is also the recommended plan, shown below."]
    if options["score"][BEST] < options["score"][baseline] - TOLERANCE:
        return [*sentences, "The plan shown below, which the search found, is worse than that one. Search for longer."]
    keys = list(key_indicators(case).values())
    totals = options["totals"][[i.name for i in keys]]
    gain = differences(keys, totals.loc[BEST] - totals.loc[baseline]) or "no difference in these totals"
    return [
        *sentences,
        f"The recommended plan, shown below, makes {_changes(result.previous, options, BEST)}. Against the {baseline}: "
        f"{gain}; score {options['score'][BEST] - options['score'][baseline]:+.4f}.",
    ]


def _changes(previous: Mapping[str, str], options: pd.DataFrame, plan: str) -> str:
    changes = changes_from(previous, options["services"].loc[plan].to_dict())
    listed = some_of([f"{change['subtask']} goes to {change['to']}" for change in changes])
    return f"{len(changes)} {'change' if len(changes) == 1 else 'changes'} ({listed})"


def _totals(case: Case, options: pd.DataFrame, plan: str) -> str:
    return ", ".join(
        f"{i.name} {amount(options['totals'].loc[plan, i.name], i)}" for i in key_indicators(case).values()
    )


def _chance(result: Result, options: pd.DataFrame, plan: str) -> str:
    if not (result.case.limits and has_spreads(result.case)):
        return ""
    runs = stress(result, seed=result.seed, services=options["services"].loc[plan].to_dict())
    return f" It meets all limits in {percent(runs.within_limits)} of simulated runs."
