"""The course pack. In the checkout, with .venv active:

python -m tools.course build                           the PDF, the slides and a sample assignment, into _build/course
python -m tools.course assign students.csv handout     a folder for each student, and your key beside them
python -m tools.course mark handout/key.json inbox     marks.xlsx, from the notebooks anywhere under inbox
python -m tools.course release handout/key.json marks.xlsx students.csv upload
                                                       the list with its totals, and each student's feedback
"""

import argparse
import os
import shutil
import sys
import tempfile
from pathlib import Path

from cmsc import InputError
from tools.course.assignment import assign
from tools.course.class_list import Student, read_class_list
from tools.course.marking import mark
from tools.course.release import release

OUT = Path(__file__).parents[2] / "_build" / "course"


def build(_options):
    from tools.course.pdf import write_pdf  # only these two need the extra libraries that `make course` installs
    from tools.course.slides import write_slides

    shutil.rmtree(OUT, ignore_errors=True)
    OUT.mkdir(parents=True)
    write_slides(OUT)
    write_pdf(OUT / "book.pdf")
    with tempfile.TemporaryDirectory() as scratch:
        assign([Student("Sample student")], Path(scratch, "sample"), seed=0)
        shutil.make_archive(str(OUT / "sample-assignment"), "zip", Path(scratch, "sample", "students"))
    print(f"Wrote into {OUT}: {', '.join(sorted(path.name for path in OUT.iterdir()))}")


def hand_out(options):
    class_list = read_class_list(options.students, options.columns)
    students = class_list.students
    source = f"the columns {', '.join(class_list.columns)}" if class_list.columns else "its lines"
    print(f"Students read: {len(students)}, from {source}. The first is {students[0].label!r}.", flush=True)
    assign(students, options.folder, options.seed, options.columns, options.address)
    print(
        f"Wrote {len(students)} folders into {options.folder / 'students'}. Keep {options.folder / 'key.json'} "
        f"to yourself."
    )


def collect(options):
    print(mark(options.key, options.submissions, options.out))


def give_back(options):
    print(release(options.key, options.marks, options.students, options.folder, options.column))


def main(arguments=None):
    parser = argparse.ArgumentParser(
        "python -m tools.course", description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    commands = parser.add_subparsers(required=True)
    commands.add_parser("build").set_defaults(run=build)
    command = commands.add_parser("assign")
    command.add_argument(
        "students", type=Path, help="a text file with a student on each line, or a CSV file with a header"
    )
    command.add_argument("folder", type=Path, help="a new folder")
    command.add_argument("--seed", type=int, required=True, help="any number that your students cannot guess")
    command.add_argument("--columns", nargs="+", default=(), metavar="HEADING", help="those that name a student")
    command.add_argument("--address", help="the repository that students install from: https://github.com/OWNER/NAME")
    command.set_defaults(run=hand_out)
    command = commands.add_parser("mark")
    command.add_argument("key", type=Path, help="the key.json that assign wrote")
    command.add_argument("submissions", type=Path, help="a zip file, or a folder, which may hold folders and zips")
    command.add_argument("--out", type=Path, default=Path("marks.xlsx"), help="a new workbook (default: marks.xlsx)")
    command.set_defaults(run=collect)
    command = commands.add_parser("release")
    command.add_argument("key", type=Path, help="the key.json that assign wrote")
    command.add_argument("marks", type=Path, help="the workbook, with every line settled and the essays' points typed")
    command.add_argument("students", type=Path, help="the class list; it is not changed")
    command.add_argument("folder", type=Path, help="a new folder")
    command.add_argument("--column", metavar="HEADING", help="where the totals go (default: Grade, or a new column)")
    command.set_defaults(run=give_back)
    options = parser.parse_args(arguments)
    os.environ["CMSC_QUIET"] = "1"
    try:
        options.run(options)
    except (InputError, OSError) as error:
        print(f"course: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
