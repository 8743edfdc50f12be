"""Who handed a file in, as far as its path says. The code inside it says only whose case it has."""

import re
import unicodedata

#: How each platform names a file or a folder. ``id`` is one of the student's IDs in the class list.
PLATFORMS = [
    re.compile(r"(?P<name>.+)_(?P<id>\d+)_assignsubmission_"),  # Moodle
    re.compile(r"(?P<name>)(?P<id>.+)_attempt_\d"),  # Blackboard, whose id still has the assignment's title before it
    re.compile(r"(?P<name>[^_]*[^\W\d_][^_]*)_(?:LATE_)?(?P<id>\d+)_\d+_"),  # Canvas
]


def senders_of(path, students):
    """The codes of the students that the path may name. Empty if it names a stranger, and None if it names nobody.

    The outermost part that names anyone decides, since the platform wrote that and the student wrote the rest.
    """
    parts = path.split("/")
    for part in parts:
        for platform in PLATFORMS:
            if found := platform.match(part):
                return _with_id(found["id"], students) or _named_in(found["name"] or found["id"], students)
    for part in parts:
        if named := {s["code"] for s in students if s["code"] in part} or _named_in(part, students):
            return named
    return None


def _with_id(text, students):
    """The longest ID wins, as Blackboard's "a_li" also ends in "li"."""
    lengths = {}
    for student in students:
        ids = student.get("ids", student["student"].split())  # an older key has the IDs only in the label
        for own in (own.split()[-1].casefold() for own in ids):  # Moodle lists "Participant 11"
            if f"_{text.casefold()}".endswith(f"_{own}"):
                lengths[student["code"]] = len(own)
    return {code for code, length in lengths.items() if length == max(lengths.values())}


def _named_in(text, students):
    """Those whose whole name is there, in any order, or run together. Of "Li Wei" and "Li Wei Ming", the longer."""
    words, found = set(_words(text)), {}
    for student in students:
        label = " ".join(part for part in student["student"].split() if not re.search(r"[\d@]", part))
        for own in student.get("ids", []):
            label = re.sub(rf"(?<!\S){re.escape(own.split()[0])}(?!\S)", "", label)
        name = _words(label)
        run_together = {"".join(name[n:] + name[:n]) for n in range(len(name))}
        if name and (set(name) <= words or run_together & words):
            found[student["code"]] = set(name)
    return {code for code, name in found.items() if not any(name < other for other in found.values())}


def _words(text):
    unaccented = re.sub("[\u0300-\u036f'’]", "", unicodedata.normalize("NFKD", text.casefold()))
    return re.findall(r"[^\W\d_]+", unaccented)
