"""Will the pick really meet the limits, and which composition does so often enough?"""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cmsc.answers.assess import positions
from cmsc.answers.result import FORMAT, Result
from cmsc.answers.solved import Composition, describe_change, named
from cmsc.base.arrays import Ints
from cmsc.base.display import Displayed, Part
from cmsc.base.errors import InfeasibleError, InputError, check_whole
from cmsc.base.watch import progress_bar
from cmsc.case.case import Case
from cmsc.case.under_way import is_finished, still_possible
from cmsc.method.choice import best_first
from cmsc.method.objectives import TOLERANCE
from cmsc.model.build import all_compositions, count_compositions, neighbours, rows_of
from cmsc.model.evaluator import evaluate
from cmsc.solvers.again import quick_search
from cmsc.trust.simulation import Simulator

QUANTILES = (0.05, 0.5, 0.95, 0.99)
ALL = "all limits"
TRY_ALL = 200_000  # up to this many compositions, every feasible one is a contender
POOR_CHANCE, SAFE_CHANCE = 0.9, 0.95  # of meeting all limits: below the first we warn, and the second is our aim
FEW, SELECTING_RUNS = 30, 2000  # plans from each front, and runs of each, in looking for a safer one
REPORTING, SELECTING, CONFIRMING = range(3)  # separate streams of draws


def wilson(successes: Any, trials: int, z: float = 1.959964) -> tuple[Any, Any]:
    """Wilson's confidence interval for a chance; 95% by default.

    >>> [round(float(end), 4) for end in wilson(81, 263)]
    [0.2553, 0.3662]
    """
    centre = (successes + z * z / 2) / (trials + z * z)
    half = z * np.sqrt(successes * (trials - successes) / trials + z * z / 4) / (trials + z * z)
    observed = successes / trials  # rounding must not leave it outside its own interval
    return np.minimum(centre - half, observed).clip(min=0), np.maximum(centre + half, observed).clip(max=1)


@dataclass(frozen=True, eq=False, repr=False)
class Stress(Displayed):
    """Simulated runs of one composition."""

    case: Case
    seed: int
    #: The composition, with the model's own totals and score.
    composition: Composition
    #: The totals of each run.
    samples: pd.DataFrame
    #: The ``chance`` of each ``limit`` and of "all limits", with its 95% interval from ``low`` to ``high``.
    chances: pd.DataFrame
    notices: tuple[str, ...]
    #: The share of runs that was required, if any.
    confidence: float | None = None
    #: With a required confidence, the runs of the plan that this one replaces.
    nominal: "Stress | None" = None

    @property
    def within_limits(self) -> float:
        """The share of runs that meet every limit."""
        return float(self.chances["chance"].iloc[-1])

    @property
    def score_given_up(self) -> float:
        """How much less the composition scores than the plan that it replaces."""
        return (self.nominal or self).composition.score - self.composition.score

    @property
    def quantiles(self) -> pd.DataFrame:
        """Each total in the model, and its mean and quantiles over the runs."""
        levels = np.quantile(self.samples, QUANTILES, axis=0, method="inverted_cdf")
        columns = {"model": self.composition.totals, "mean": self.samples.mean()}
        columns |= {f"{q:.0%}": level for q, level in zip(QUANTILES, levels, strict=True)}
        return pd.DataFrame(columns, self.samples.columns).rename_axis("indicator")

    def to_dict(self) -> dict[str, Any]:
        """What ``cmsc stress --json`` prints."""
        each = {
            name: {"limit": limit, "chance": chance, "interval": [low, high]}
            for name, limit, chance, low, high in self.chances[:-1].itertuples()
        }
        content = {
            "format": FORMAT,
            "seed": self.seed,
            "runs": len(self.samples),
            "best": asdict(self.composition),
            "within_limits": self.within_limits,
            "interval": self.chances[["low", "high"]].iloc[-1].tolist(),
            "limits": each,
            "quantiles": self.quantiles.drop(columns="model").to_dict("index"),
        }
        if self.nominal is None:
            return content
        return content | {
            "confidence": self.confidence,
            "score_given_up": self.score_given_up,
            "nominal": self.nominal.to_dict(),
        }

    def _parts(self) -> list[Part]:
        plan = self.composition
        lines = [
            f"{self.within_limits:.1%} of {len(self.samples):,} simulated runs meet all limits (seed {self.seed})."
        ]
        if self.nominal and self.nominal.composition.services == plan.services:
            lines.append(
                f"The recommended plan itself reaches {100 * (self.confidence or 0):g}%, so no score is given up."
            )
        elif self.nominal:
            lines.append(
                f"This is the best plan found that reaches {100 * (self.confidence or 0):g}%, confirmed on fresh draws."
            )
            lines.append(
                f"It gives up {self.score_given_up:.4f} of score; "
                f"the recommended plan reaches {self.nominal.within_limits:.1%}."
            )
            lines.append(
                f"It differs by: {describe_change(plan.services.values(), self.nominal.composition.services)}."
            )
        return [
            self.case.name,
            "\n".join(lines),
            (f"The plan (score {plan.score:.4f})", pd.DataFrame({"service": plan.services}).rename_axis("subtask")),
            ("The chance of meeting each limit, with its 95% interval", self.chances),
            ("Totals in the model, and over the runs", self.quantiles),
            *(f"Note: {notice}" for notice in self.notices),
        ]


def check_request(runs: int, seed: int, confidence: float | None) -> None:
    check_whole("runs", runs, 1, 10**7)
    check_whole("seed", seed, 0)
    if confidence is not None and not 0 < confidence <= 1:
        raise InputError(f"confidence is {confidence!r}. Give a share above 0 and at most 1, such as 0.95.")


def stress(
    result: Result,
    runs: int = 10_000,
    seed: int = 0,
    *,
    confidence: float | None = None,
    services: Mapping[str, str] | None = None,
) -> Stress:
    """Simulate real runs of the pick, with branches drawn and values varied by the case's ``spreads``.

    Args:
        result: A solved case.
        runs: The number of runs.
        seed: The seed of the draws.
        confidence: Instead return the best-scoring feasible composition found that meets all limits in this share
            of runs, both on the draws that select it and on fresh ones, which are those reported.
        services: Simulate this composition instead of the pick.

    Raises:
        InfeasibleError: No composition was found that reaches ``confidence``.
    """
    check_request(runs, seed, confidence)
    case = result.case
    start = positions(case, result.best.services if services is None else services)[0]
    full = result.solved.full
    if not still_possible(case)[rows_of(full, start)].all():
        raise InputError("This composition has a failed service, or takes a subtask from one that has begun it.")
    if len(full.limited) > len(case.limits) and evaluate(full, start).totals[0, -1] > 0:
        raise InputError(
            "This composition needs a shipment that has no route, so it cannot be run. Choose other services."
        )
    nominal = _stress(case, Simulator(case, full), start, runs, (seed, REPORTING))
    if confidence is None:
        return nominal
    if is_finished(case):
        raise InputError("The job is finished, so there is no safer plan to look for. Leave out the confidence.")
    judge = _Judge(result, runs, seed, confidence)
    safe = _best_safe_plan(result, nominal, judge)
    if safe is None:
        raise InfeasibleError(
            f"No composition was found that meets all limits in {100 * confidence:g}% of runs. "
            f"The recommended plan does so in {nominal.within_limits:.1%}. "
            f"Lower the confidence, or relax the limit on {nominal.chances['chance'][:-1].idxmin()}."
        )
    notices = safe.runs.notices
    if safe.runs.chances["low"].iloc[-1] < confidence < 1:
        notices += ("The interval reaches below the required confidence; more runs would settle it.",)
    return replace(safe.runs, confidence=confidence, nominal=nominal, notices=notices)


class _SafePlan(NamedTuple):
    x: Ints
    runs: Stress


def _best_safe_plan(result: Result, nominal: Stress, judge: "_Judge") -> _SafePlan | None:
    """In a small case, try every plan in order of score. In a large one, find any safe plan and then improve it."""
    model, front = result.solved.model, result.solved.front
    if count_compositions(model) * max(1, front.shape[1] // 50) <= TRY_ALL:
        return judge.first_safe(all_compositions(model))
    if the_pick := judge.first_safe(front[:1]):
        return the_pick
    safe = judge.first_safe(np.vstack(list(_fronts_with_margins(result, nominal))))
    while safe is None and (closer := judge.closer()) is not None:
        safe = judge.first_safe(neighbours(model, closer))
    while safe and (better := judge.first_safe(neighbours(model, safe.x), above=safe.runs.composition.score)):
        safe = better
    return safe


def safer(result: Result, nominal: Stress) -> Stress | None:
    """For a pick with a poor chance: the best-scoring plan found with a good one, or else the safest found.

    Unlike ``confidence`` it tries only a few hundred plans, so that a report stays quick. None if the pick's
    chance is good, or none of them is clearly safer.
    """
    if nominal.within_limits >= POOR_CHANCE:
        return None
    model = result.solved.model
    judge = _Judge(result, SELECTING_RUNS, nominal.seed, confidence=0)
    best = [front[best_first(evaluate(model, front).score)[:FEW]] for front in _fronts_with_margins(result, nominal)]
    contenders = np.unique(np.vstack(best), axis=0)
    contenders = contenders[evaluate(model, contenders).violation == 0]
    chances = np.array([judge.chance(x) for x in contenders])
    chosen = contenders[np.lexsort([evaluate(model, contenders).score, chances.clip(max=SAFE_CHANCE)])[-1]]
    fresh = _stress(result.case, judge.simulator, chosen, len(nominal.samples), (nominal.seed, CONFIRMING))
    return fresh if fresh.chances["low"].iloc[-1] > nominal.chances["high"].iloc[-1] else None


def varying_totals(risk: Stress) -> set[str]:
    """The indicators whose totals were not the same in every run."""
    varies = risk.samples.max() - risk.samples.min() > TOLERANCE * risk.samples.abs().max()
    return set(varies.index[varies])


def has_spreads(case: Case) -> bool:
    own = case.services.drop(columns=case.indicator_names).filter([f"{name}_spread" for name in case.indicator_names])
    return any(case.spreads.values()) or bool((own > 0).any(axis=None))


def _stress(case: Case, simulator: Simulator, x: Ints, runs: int, seed: tuple[int, ...]) -> Stress:
    model = simulator.model
    totals, met = (np.vstack(part) for part in zip(*simulator.batches(x, runs, seed), strict=True))
    totals = totals[:, : len(case.indicators)]
    passed = np.r_[met.sum(0)[: len(case.limits)], met.all(1).sum()]
    columns = {"limit": [*case.limits.values(), np.nan], "chance": passed / runs}
    chances = pd.DataFrame(columns | dict(zip(("low", "high"), wilson(passed, runs), strict=True)), [*case.limits, ALL])
    (composition,) = named(case, rows_of(model, x)[None], evaluate(model, x))
    notices = [] if case.limits else ["The case has no limits, so every run meets them."]
    if simulator.lumped:
        notices.append("A loop is too long to follow pass by pass, so waiting inside it may be under-estimated.")
    if not (simulator.spread.any() or simulator.leg_spread.any()):
        varies = "only the branches vary" if simulator.paths else "every run is the same"
        notices.append(f"The case gives no spreads and none are assumed, so {varies}.")
    return Stress(
        case, int(seed[0]), composition, pd.DataFrame(totals, columns=case.indicator_names), chances, tuple(notices)
    )


def _fronts_with_margins(result: Result, nominal: Stress) -> Iterator[Ints]:
    """The result's front, then fronts under limits that are tightened by more and more standard deviations."""
    yield result.solved.front
    model = result.solved.model
    deviation = np.pad(nominal.samples.to_numpy().std(0), (0, len(model.sign)))[model.limited]
    deviation *= model.sign[model.limited]
    for margin in (0.5, 1, 1.5, 2, 2.5, 3, 4, 6):
        yield quick_search(model._replace(limit=model.limit + margin * deviation), nominal.seed).compositions


class _Judge:
    """Tests contenders on common draws, and confirms one that passes on draws that nothing else has seen."""

    def __init__(self, result: Result, runs: int, seed: int, confidence: float) -> None:
        self.case = result.case
        self.simulator = Simulator(result.case, result.solved.model)
        self.runs, self.seed, self.confidence = runs, seed, confidence
        self.chances: dict[tuple[int, ...], float] = {}
        self.reached = -1.0

    def first_safe(self, contenders: Ints, above: float = -np.inf) -> _SafePlan | None:
        """The best-scoring contender that is safe, among those that score more than ``above``."""
        outcome = evaluate(self.simulator.model, contenders)
        order = best_first(outcome.score)
        order = order[(outcome.violation[order] == 0) & (outcome.score[order] > above + 1e-12)]
        with progress_bar("safe plans", len(order)) as bar:
            for x in contenders[order]:
                if tuple(x) not in self.chances and self.chance(x) >= self.confidence:
                    fresh = _stress(self.case, self.simulator, x, self.runs, (self.seed, CONFIRMING, len(self.chances)))
                    if fresh.within_limits >= self.confidence:
                        return _SafePlan(x, fresh)
                bar.update()
        return None

    def closer(self) -> Ints | None:
        """The safest contender so far, if it is safer than when this was last asked."""
        x, chance = max(self.chances.items(), key=lambda item: item[1])
        progress, self.reached = chance > self.reached, chance
        return np.array(x) if progress else None

    def chance(self, x: Ints) -> float:
        """The share of the common draws in which a plan meets all limits. Only roughly, if it is far too low."""
        passed = tried = 0
        for _, met in self.simulator.batches(x, self.runs, (self.seed, SELECTING)):
            passed, tried = passed + met.all(1).sum(), tried + len(met)
            if wilson(passed, tried, z=4)[1] < self.confidence:  # hopeless already
                break
        self.chances[tuple(x)] = passed / tried
        return passed / tried
