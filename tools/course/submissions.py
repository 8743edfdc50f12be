"""Finding the notebooks among what students hand in. They are parsed, and never run."""

import io
import json
import re
import zipfile
from dataclasses import dataclass
from typing import NamedTuple

MEGABYTE = 10**6
MOST_BYTES = 50 * MEGABYTE  # of one file
MOST_IN_INNER_ZIP, MOST_UNPACKED = 200 * MEGABYTE, 2000 * MEGABYTE  # in a zip inside a zip; in all from one zip
MOST_DEPTH, MOST_MEMBERS = 3, 20_000
CODE = re.compile(r"(?<![0-9a-f])[0-9a-f]{8}(?![0-9a-f])")
#: Blackboard's receipt, and the questions as they were handed out, under any platform's prefix.
PASSED_OVER = re.compile(r"_attempt_[\d-]+\.txt$|questions[^/]*\.md$|case\.xlsx$")


class Submission(NamedTuple):
    file: str
    cells: list[tuple[str, str]] = []  # each one's type and source
    codes: frozenset[str] = frozenset()  # all that could be a student's code
    fault: str = ""


@dataclass
class Allowance:
    """What one zip file may still unpack to."""

    size: int = MOST_UNPACKED
    members: int = MOST_MEMBERS


def find_submissions(place):
    """Every file in a folder or a zip file that is a notebook or may be meant as one, also inside further zips."""
    for path in [place] if place.is_file() else sorted(place.rglob("*")):
        name = path.name if path == place else path.relative_to(place).as_posix()
        if path.is_file():
            yield from _read(name, lambda path=path: path.open("rb"), path.stat().st_size, Allowance(), depth=0)


def _read(name, open_it, size, allowance, depth):
    if any(part.startswith(("__MACOSX", "~$")) or re.match(r"\.[^.]", part) for part in name.split("/")):
        return
    if PASSED_OVER.search(name):
        return
    try:
        with open_it() as file:
            if name.lower().endswith(".zip"):
                yield from _from_zip(name, io.BytesIO(file.read()) if depth else file, allowance, depth + 1)
            elif size > MOST_BYTES:
                yield Submission(name, fault=f"it is over {MOST_BYTES // MEGABYTE} MB. Ask for it without its outputs")
            elif not _is_a_case(name, data := file.read(MOST_BYTES)):
                yield _parsed(name, data)
    except Exception as error:  # a damaged archive can raise almost anything, and must stop nobody else's marks
        yield Submission(name, fault=f"it cannot be opened ({error})")


def _from_zip(name, file, allowance, depth):
    cure = "Unpack the notebook yourself, if you trust the file"
    if depth > MOST_DEPTH:
        yield Submission(name, fault=f"it lies inside {MOST_DEPTH} other zip files. {cure}")
        return
    with zipfile.ZipFile(file) as archive:
        members = [member for member in archive.infolist() if not member.is_dir()]
        size = sum(member.file_size for member in members)  # zipfile gives no more than a member declares
        room = allowance.size if depth == 1 else min(allowance.size, MOST_IN_INNER_ZIP)
        if size > room or len(members) > allowance.members:
            unpacked = f"{len(members):,} files of {size // MEGABYTE:,} MB"
            yield Submission(name, fault=f"it would unpack to {unpacked}, which is too much. {cure}")
            return
        allowance.size -= size
        allowance.members -= len(members)
        for member in members:
            inner = f"{name}/{member.filename}".replace("\\", "/")
            yield from _read(inner, lambda member=member: archive.open(member), member.file_size, allowance, depth)


def _is_a_case(name, data):
    """The workbook that was handed out, under another name."""
    if not name.lower().endswith(".xlsx") or not zipfile.is_zipfile(io.BytesIO(data)):
        return False
    with zipfile.ZipFile(io.BytesIO(data)) as workbook, workbook.open("xl/workbook.xml") as contents:
        return b'name="services"' in contents.read(MEGABYTE)


def _parsed(name, data):
    text = data.decode("utf-8-sig", "replace")
    try:
        cells = [(str(cell["cell_type"]), "".join(cell["source"])) for cell in json.loads(text)["cells"]]
    except (ValueError, LookupError, TypeError, RecursionError):
        return Submission(name, [], frozenset(CODE.findall(text)), "it is not a whole notebook")
    return Submission(name, cells, frozenset(CODE.findall("\n".join(source for _, source in cells))))
