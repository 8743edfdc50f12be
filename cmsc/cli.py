"""The ``cmsc`` command."""

import argparse
import io
import json
import os
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from cmsc.answers.changes import read_restrictions
from cmsc.answers.result import Result
from cmsc.answers.solve import solve
from cmsc.base.errors import InfeasibleError, InputError
from cmsc.base.version import __version__
from cmsc.case.case import Case
from cmsc.case.under_way import is_finished
from cmsc.examples.template import write_template
from cmsc.io.cases import NAMED, load_case, revise
from cmsc.io.checking.case_folder import as_path
from cmsc.model.restrictions import split_pair
from cmsc.report import PAGE, RECORD, WORKBOOK, load_result, write_no_plan, write_report
from cmsc.solvers import NAMES
from cmsc.trust.risk import POOR_CHANCE, Stress, check_request, has_spreads, stress

BAD_INPUT, INFEASIBLE, INTERRUPTED = 2, 3, 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="cmsc",
        description="Sustainable service composition in cloud manufacturing.",
        epilog="Exit status: 0 done, 2 bad input, 3 no feasible composition.",
    )
    parser.add_argument("--version", action="version", version=f"cmsc {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    shared = argparse.ArgumentParser(add_help=False)
    add = shared.add_argument
    add("case", nargs="?", metavar="CASE", help=f"a folder, an .xlsx workbook, or one of: {', '.join(NAMED)}")
    add(
        "--solver",
        choices=NAMES,
        default="auto",
        help="auto enumerates where that is quick, else searches and tries a proof",
    )
    add("--seed", type=int, default=0, metavar="N", help="the seed of every random draw (default: 0)")
    add("--population", type=int, default=100, metavar="N", help="a search's population (default: 100)")
    add("--iterations", type=int, metavar="N", help="its iterations (default: 500)")
    add("--archive", type=int, metavar="N", help="the most compositions that a search keeps")
    add("--evaluations", type=int, metavar="N", help="stop the search after this many evaluations")
    add("--time-limit", type=float, metavar="SECONDS", help="stop the search after this long")
    add("--prove", action="store_true", help="bound the best score by an integer program (default limit: 60 s)")
    add("--fix", action="append", default=[], metavar="SUBTASK=SERVICE", help="require a service; repeatable")
    add("--exclude", action="append", default=[], metavar="[SUBTASK=]SERVICE", help="forbid a service; repeatable")
    add("--previous", type=Path, metavar="RESULT", help="compare with the plan in a saved result")
    add("--max-changes", type=int, metavar="K", help="change at most K subtasks of that plan")
    add("--out", type=Path, metavar="DIR", help="also write result.json, result.xlsx and report.html")
    add("--json", action="store_true", help="print the result as JSON, and nothing else")

    command = commands.add_parser("solve", parents=[shared], help="find the best composition", allow_abbrev=False)
    command.set_defaults(run=_solve)

    command = commands.add_parser(
        "stress", parents=[shared], help="simulate real runs of the recommended plan", allow_abbrev=False
    )
    command.set_defaults(run=_stress)
    add = command.add_argument
    add("--runs", type=int, default=10_000, metavar="N", help="the number of runs (default: 10000)")
    add("--spread", action="append", default=[], metavar="INDICATOR=SHARE", help="as in time=0.1; repeatable")
    add("--confidence", type=float, metavar="P", help="find the best plan that meets the limits this often, as in 0.95")

    command = commands.add_parser("new", help="write an explained example to fill in")
    command.set_defaults(run=_new)
    command.add_argument("path", type=Path, metavar="PATH", help="a new folder, or a new file ending in .xlsx")
    return parser


def _pairs(texts: list[str], flag: str, names: list[str]) -> dict[str, str]:
    """The NAME=VALUE pairs that a flag was given."""
    pairs: dict[str, str] = {}
    for text in texts:
        if "=" not in text:
            raise InputError(f"{flag} {text}: there is no equals sign. Write {flag} {names[0]}=...")
        name, value = split_pair(text, names)
        if pairs.setdefault(name, value) != value:
            raise InputError(f"{flag} gives {name!r} two values. Keep one.")
    return pairs


def _solved(case: Case, options: argparse.Namespace) -> Result:
    names = "solver", "seed", "population", "iterations", "archive", "evaluations", "time_limit", "prove", "exclude"
    _note(case.notices)
    if options.max_changes is not None and options.previous is None:
        raise InputError("--max-changes counts the changes from an earlier plan. Add --previous with its saved result.")
    fix = _pairs(options.fix, "--fix", case.subtasks)
    previous = None if options.previous is None else load_result(options.previous)
    settings = {name: getattr(options, name) for name in names}
    try:
        result = solve(case, fix=fix, previous=previous, max_changes=options.max_changes, **settings)
    except InfeasibleError as error:
        if previous is not None and options.out:
            restrictions = read_restrictions(case, fix, options.exclude, previous, options.max_changes)
            page = write_no_plan(case, as_path(options.out), error, restrictions)
            print(f"Wrote {page}.", file=sys.stderr)
        raise
    _note(result.notices[len(case.notices) :])
    return result


def _note(notices: Sequence[str]) -> None:
    for notice in notices:
        print(f"Note: {notice}", file=sys.stderr)


def _deliver(answer: Result | Stress, result: Result, risk: Stress | None, options: argparse.Namespace) -> None:
    try:  # first, so that a folder that cannot be written does not lose the answer
        print(json.dumps(answer.to_dict()) if options.json else replace(answer, notices=()), flush=True)
    finally:
        if options.out and risk:
            more = {"stress.json": json.dumps(risk.to_dict(), indent=1).encode()} if answer is risk else {}
            write_report(result, risk, as_path(options.out), more)
            print(
                f"Wrote {options.out / PAGE}, and beside it {', '.join([*more, RECORD])} and {WORKBOOK}.",
                file=sys.stderr,
            )


def _solve(options: argparse.Namespace) -> None:
    result = _solved(load_case(options.case), options)
    uncertain = result.case.limits and has_spreads(result.case) and not is_finished(result.case)
    risk = stress(result, seed=result.seed) if uncertain or options.out else None
    _deliver(result, result, risk, options)
    if uncertain and risk and risk.within_limits < POOR_CHANCE:
        weakest = risk.chances["chance"][:-1].idxmin()
        print(
            f"Warning: with the case's spreads, the chance that this plan meets all limits is only "
            f"{risk.within_limits:.0%}; {weakest} is the weakest. For a safer plan, see the report, "
            "or run cmsc stress with --confidence.",
            file=sys.stderr,
        )


def _stress(options: argparse.Namespace) -> None:
    check_request(options.runs, options.seed, options.confidence)
    case = load_case(options.case)
    if spreads := _pairs(options.spread, "--spread", case.indicator_names):
        case = replace(case, spreads={**case.spreads, **revise(case, spreads=spreads).spreads})
    result = _solved(case, options)
    if is_finished(case) and not options.json:
        _deliver(result, result, stress(result, 1), options)
        return
    if result.stopped:
        _note([f"The search was stopped ({result.stopped}), so the recommended plan is the best so far."])
    answer = stress(result, options.runs, options.seed, confidence=options.confidence)
    _note(answer.notices)
    _deliver(answer, result, answer, options)


def _new(options: argparse.Namespace) -> None:
    write_template(as_path(options.path))
    print(f"Wrote {options.path}. Replace its synthetic figures with yours, then run: cmsc solve {options.path}")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    options = _parser().parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a console that lacks a name's characters
    try:
        options.run(options)
        sys.stdout.flush()
    except (InputError, InfeasibleError) as error:
        print(f"cmsc: {error}", file=sys.stderr)
        return BAD_INPUT if isinstance(error, InputError) else INFEASIBLE
    except KeyboardInterrupt:
        print("cmsc: interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0
