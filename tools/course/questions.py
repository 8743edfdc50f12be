"""The assignment's questions for one student, each with its answers, its likely slips and its points."""

from typing import Any, NamedTuple

import numpy as np

import cmsc
from cmsc.fbwm import SCALE, Opinion, fbwm
from cmsc.marcos import marcos
from cmsc.quality import hypervolume

PARTS = ("ST2", "ST3", "ST4")  # the subtasks that run in parallel
TOLERANCE = 0.006  # on a time or an amount, which the questions ask for to two decimals
FINE = 0.0011  # on a number that they ask for to three or four


class Answer(NamedTuple):
    name: str  # of the variable in the student's notebook
    value: Any  # a number, or a list of numbers
    points: int
    tolerance: float
    hint: str  # the feedback on a wrong answer
    slips: tuple = ()  # wrong values that we can explain, each with its own feedback


class Question(NamedTuple):
    title: str
    text: str
    answers: list[Answer]


class Essay(NamedTuple):
    text: str
    points: int
    rubric: str


def questions_for(case, rng):
    """The questions that a program marks, and the two that the lecturer judges."""
    table = cmsc.survey(case)
    timing, delay = _totals(case, table, rng)
    search, conclusion = _search(case, table, rng)
    return [_weights(rng), timing, _ranking(case, rng), _trade_off(case, table, rng), search], [delay, conclusion]


def _weights(rng):
    first, second = rng.choice(["MI", "FI", "VI"], 2).tolist()
    span = str(rng.choice(["VI", "AI"]))
    least = int(rng.integers(10, 21))
    middle = int(rng.integers(24, 36))
    trial = np.array([100 - middle - least, middle, least]) / 100
    judgements = [(0, 1, first), (1, 2, second), (0, 2, span)]
    misses = [max(SCALE[t][2] * trial[q] - trial[p], trial[p] - SCALE[t][0] * trial[q]) for p, q, t in judgements]
    middles_only = max(abs(trial[p] - SCALE[t][1] * trial[q]) for p, q, t in judgements)
    best = fbwm([Opinion(0, 2, ["EI", first, span], [span, second, "EI"])])
    text = f"""A decision maker names the economic dimension as the best, and the social one as the worst. Economic over
environmental is {first}, environmental over social is {second}, and economic over social is {span}. Use
eq. 3 as chapter 3 reads it.

- `trial_deviation`: by hand, the deviation ξ of the weights {trial[0]:.2f}, {trial[1]:.2f} and {trial[2]:.2f}
  (economic, environmental, social). Give three decimals.
- `least_deviation`: the least deviation that any weights can have. Give three decimals."""
    slip = (middles_only, "You used only the middle of each triangle. The constraints use its two ends.")
    return Question(
        "Weights",
        text,
        [
            Answer(
                "trial_deviation",
                max(misses),
                2,
                FINE,
                "Each judgement gives two misses, and ξ is the largest of all six.",
                (slip,),
            ),
            Answer("least_deviation", best.objective, 1, FINE, "Solve eq. 3 for this one person, as in chapter 3."),
        ],
    )


def _totals(case, table, rng):
    row = table.iloc[rng.integers(len(table))]
    services, totals = row["services"].to_dict(), row["totals"]
    chosen = case.services.set_index("service").loc[list(services.values())].set_index("subtask")
    shipments = case.logistics.set_index(["from", "to"])["time"]

    def shipping(a, b):
        ends = chosen["site"][a], chosen["site"][b]
        return shipments[ends] if ends in shipments.index else shipments[ends[::-1]]

    days = chosen["time"]
    bare = [days["ST1"] + days[part] for part in PARTS]
    arrivals = [work + shipping("ST1", part) + shipping(part, "ST5") for work, part in zip(bare, PARTS, strict=True)]
    worst, ideal = cmsc.bounds(case).loc["cost"]
    normalised = (totals["cost"] - worst) / (ideal - worst)
    text = f"""Take the composition {", ".join(services.values())}. Work by hand from the tables `case.services` and
`case.logistics`.

- `arrivals`: a list of the three times at which the outputs of ST2, ST3 and ST4 reach ST5. Give two decimals.
- `total_cost`: its total cost. Give two decimals.
- `normalised_cost`: that cost, normalised by eq. 13. `cmsc.bounds` gives the two bounds. Give three decimals."""
    no_shipments = "You left out the shipments."
    answers = [
        Answer(
            "arrivals",
            arrivals,
            2,
            TOLERANCE,
            (
                "Add ST1's time, a shipment, the part's own time, and a shipment to ST5. A shipment within one city "
                "takes time too."
            ),
            ((bare, no_shipments),),
        ),
        Answer(
            "total_cost",
            totals["cost"],
            1,
            TOLERANCE,
            "Add the five services and all six shipments.",
            ((chosen["cost"].sum(), no_shipments),),
        ),
        Answer(
            "normalised_cost",
            normalised,
            1,
            FINE,
            "Use (total − worst) / (ideal − worst).",
            ((1 - normalised, "Your scale runs the wrong way. The ideal cost, which is the lowest, gets 1."),),
        ),
    ]
    order = np.argsort(arrivals)
    lead = arrivals[order[2]] - arrivals[order[1]]
    essay = Essay(
        "In the composition of question 2, the buyer can pay one of ST2, ST3 and ST4 to finish five days sooner. "
        "Which should it be, how many days does the job gain, and why?",
        3,
        f"1 point: {PARTS[order[2]]}, whose output arrives last. 1 point: the job gains {min(5, lead):.2f} days. "
        f"1 point: explains that ST5 waits for all three, and that the next output arrives {lead:.2f} days earlier.",
    )
    return Question("Totals", text, answers), essay


def _ranking(case, rng):
    offers = case.services[case.services["subtask"] == rng.choice(case.subtasks)]
    offers = offers.iloc[np.sort(rng.choice(len(offers), 3, replace=False))]
    figures = offers[["time", "cost", "reliability"]].to_numpy()
    weights = [0.3, 0.5, 0.2]
    right, all_benefits = marcos(figures, weights, ["min", "min", "max"]), marcos(figures, weights, ["max"] * 3)
    text = f"""Apply MARCOS by hand to just {", ".join(offers["service"])}, with just three indicators: time,
cost and reliability,
weighted 0.3, 0.5 and 0.2. List the results in that order of services, to three decimals.

- `weighted_sums`: each service's weighted sum S.
- `utilities`: each service's utility f(U)."""
    slip = (
        all_benefits.sums[1:-1].tolist(),
        "You treated time and cost as benefits. For them, divide the ideal by the value.",
    )
    return Question(
        "Ranking",
        text,
        [
            Answer(
                "weighted_sums",
                right.sums[1:-1].tolist(),
                2,
                FINE,
                "Normalise each column by its best value (eq. 22), then weight and add.",
                (slip,),
            ),
            Answer(
                "utilities",
                right.utility.tolist(),
                1,
                FINE,
                "Eqs. 23 to 27 also need the sums of the ideal and the anti-ideal.",
            ),
        ],
    )


def _trade_off(case, table, rng):
    every, feasible = table["totals"], table["totals"][table["feasible"]]
    cheapest = feasible.loc[feasible["cost"].idxmin()]
    least_carbon = feasible["carbon"].min()
    cap = np.ceil(10 * (least_carbon + rng.uniform(0.2, 0.6) * (cheapest["carbon"] - least_carbon))) / 10 + 0.005
    price = feasible["cost"][feasible["carbon"] <= cap].min()
    text = f"""`cmsc.survey` evaluates every composition of your case.

- `feasible_count`: how many compositions meet all three limits?
- `price_of_carbon`: the buyer wants the cheapest feasible composition. By how much does its cost rise if the
  limit on carbon is
  tightened to {cap:.3f}? Give two decimals."""
    unlimited = every["cost"][every["carbon"] <= cap].min() - every["cost"].min()
    slips = (
        (price, "That is the new cost. The question asks for the rise."),
        (unlimited, "You ignored the other limits."),
    )
    return Question(
        "A trade-off",
        text,
        [
            Answer("feasible_count", len(feasible), 1, 0, "Count the rows whose column feasible is true."),
            Answer(
                "price_of_carbon",
                price - cheapest["cost"],
                2,
                TOLERANCE,
                "Subtract the least feasible cost under the old limit from that under the new one.",
                slips,
            ),
        ],
    )


def _search(case, table, rng):
    points = (
        np.column_stack([np.sort(rng.choice(9, 3, replace=False)), np.sort(rng.choice(9, 3, replace=False))[::-1]]) + 1
    )
    points = np.vstack([points, points[1] - [0.5, 0.5]])[rng.permutation(4)] / 10
    optimum = table["score"][table["feasible"]].max()
    gaps = [optimum - _short_run(case, seed) for seed in range(5)]
    listed = ", ".join(f"({a:g}, {b:g})" for a, b in points)
    text = f"""Both objectives of these four points are maximised: {listed}.

- `hypervolume`: by hand, their hypervolume from the origin. Give three decimals.
- `gaps`: run `cmsc.solve(case, "se-moaha", seed, population=40, iterations=3)` for the seeds 0 to 4. List how
  far each run's
  score lies below the best score of any feasible composition. Count a run that finds nothing feasible as a
  score of 0. Give four decimals."""
    slip = (points.prod(1).sum(), "You added the rectangles. Where they overlap, the area counts only once.")
    answers = [
        Answer(
            "hypervolume",
            hypervolume(points),
            2,
            FINE,
            "Drop the dominated point, and cut the area into strips.",
            (slip,),
        ),
        Answer("gaps", gaps, 2, 0.00011, "Subtract each run's best.score from that of the exact solver."),
    ]
    essay = Essay(
        'A colleague looks at your five gaps, and says "SE-MOAHA is a good algorithm for this kind of problem". '
        "What can and cannot be concluded from them? Describe an experiment that would settle it.",
        3,
        f"The gaps run from {min(gaps):.4f} to {max(gaps):.4f}. "
        "1 point: one case and five seeds say little about other cases. "
        "1 point: asks for a baseline, such as random search, at equal evaluations. "
        "1 point: many cases, with a test or an interval over cases.",
    )
    return Question("Searching", text, answers), essay


def _short_run(case, seed):
    try:
        return cmsc.solve(case, "se-moaha", seed, population=40, iterations=3, explain=False).best.score
    except cmsc.InfeasibleError:
        return 0.0
