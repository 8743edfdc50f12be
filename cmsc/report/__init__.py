"""Saving a result as JSON, a workbook and a page, and loading it back.

May import everything but cli.py.
"""

import json
from collections.abc import Mapping
from os import PathLike
from pathlib import Path

from cmsc.answers.result import Result, conditions
from cmsc.base.errors import InfeasibleError, InputError
from cmsc.case.case import Case
from cmsc.io.checking.case_folder import as_path
from cmsc.io.safe_writing import write_files
from cmsc.model.restrictions import Restrictions
from cmsc.report.record import from_record, to_record
from cmsc.trust.risk import Stress, stress

RECORD, WORKBOOK, PAGE = "result.json", "result.xlsx", "report.html"
NO_PLAN = "no-plan.html"


def save_result(result: Result, folder: str | PathLike[str]) -> None:
    """Write ``result.json``, ``result.xlsx`` and the self-contained ``report.html`` into a folder.

    They replace an earlier result there only once all three are written.
    """
    write_report(result, stress(result, seed=result.seed), as_path(folder), {})


def write_report(result: Result, risk: Stress, folder: Path, more: Mapping[str, bytes]) -> None:
    """``save_result`` with a stress test that has been run already, and any ``more`` files."""
    from cmsc.report.documents import documents  # matplotlib is slow to import

    record = to_record(result)
    workbook, page = documents(result, risk, record["inputs_sha256"])
    text = json.dumps(record, ensure_ascii=False, indent=1) + "\n"
    write_files(folder, {RECORD: text.encode(), WORKBOOK: workbook, PAGE: page.encode(), **more})


def write_no_plan(case: Case, folder: Path, error: InfeasibleError, restrictions: Restrictions) -> Path:
    """Write the page for a signed job that no plan can finish. It never takes the place of a whole report."""
    from cmsc.report.documents import no_plan_page

    lines = str(error).splitlines()
    verdict = [line for line in lines if line.startswith("The signed plan")]
    rest = [line for line in lines if line not in verdict]
    held = conditions(case, restrictions)
    page = no_plan_page(case.name, held, " ".join(verdict) or "The signed plan no longer holds.", rest)
    name = NO_PLAN if (folder / RECORD).exists() else PAGE
    write_files(folder, {name: page.encode()})
    return folder / name


def load_result(path: str | PathLike[str]) -> Result:
    """Read a saved result, with its case, from its folder or its ``result.json``. The history is not saved."""
    location = as_path(path)
    location = location / RECORD if location.is_dir() else location
    cure = "Give a result.json as `cmsc solve --out` wrote it."
    try:
        return from_record(json.loads(location.read_bytes()))
    except OSError as error:
        raise InputError(f"{location}: {error.strerror}. {cure}") from None
    except InputError as error:
        raise InputError(*(f"{location}: {problem}" for problem in error.problems)) from None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        fault = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise InputError(f"{location}: this is not a whole saved result ({fault}). {cure}") from None
