"""The ``cmsc`` command."""

import argparse
import io
import json
import os
import sys
from collections.abc import Sequence
from dataclasses import replace

from cmsc.errors import InfeasibleError, InputError
from cmsc.io.cases import load_case
from cmsc.solvers import NAMES
from cmsc.solving import solve
from cmsc.version import __version__

BAD_INPUT, INFEASIBLE, INTERRUPTED = 2, 3, 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="cmsc",
        description="Sustainable service composition in cloud manufacturing.",
        epilog="Exit status: 0 done, 2 bad input, 3 no feasible composition.",
    )
    parser.add_argument("--version", action="version", version=f"cmsc {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    command = commands.add_parser("solve", help="find the best composition", allow_abbrev=False)
    command.set_defaults(run=_solve)
    add = command.add_argument
    add("case", nargs="?", metavar="CASE", help="a case's folder (default: the synthetic robot arm)")
    add("--solver", choices=NAMES, default="auto", help="auto enumerates where that is quick, and else searches")
    add("--seed", type=int, default=0, metavar="N", help="the seed of every random draw (default: 0)")
    add("--population", type=int, default=100, metavar="N", help="a search's population (default: 100)")
    add("--iterations", type=int, metavar="N", help="its iterations (default: 500)")
    add("--archive", type=int, metavar="N", help="the most compositions that a search keeps")
    add("--evaluations", type=int, metavar="N", help="stop after this many evaluations")
    add("--time-limit", type=float, metavar="SECONDS", help="stop after this long")
    add("--prove", action="store_true", help="bound the best score by an integer program (default limit: 60 s)")
    add("--json", action="store_true", help="print the result as JSON, and nothing else")
    return parser


def _solve(options: argparse.Namespace) -> None:
    names = "solver", "seed", "population", "iterations", "archive", "evaluations", "time_limit", "prove"
    result = solve(load_case(options.case), **{name: getattr(options, name) for name in names})
    for notice in result.notices:
        print(f"Note: {notice}", file=sys.stderr)
    print(json.dumps(result.to_dict()) if options.json else replace(result, notices=()))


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
