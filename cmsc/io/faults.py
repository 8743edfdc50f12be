"""Collecting everything that is wrong with a case, so that it can be reported at once."""

from cmsc.base.errors import MOST_SHOWN, InputError

#: The largest case that is read.
MOST_SUBTASKS = 2_000
MOST_CANDIDATES = 500_000
MOST_INDICATORS = 100
MOST_NESTING = 50
MOST_REPEATS = 1_000_000
MOST_LINKS = 50_000
MOST_LEGS = 25_000_000
MOST_ROWS = 5_000_000
MOST_BYTES = 300_000_000
LARGEST_VALUE = 1e50


class Faults:
    """Faults, which stop a case from loading, and notices, which do not."""

    def __init__(self, full_width: bool = False) -> None:
        #: Whether full-width colons, commas and brackets in YAML are read as the plain ones.
        self.full_width = full_width
        self.saw_full_width = ""  # where
        #: For each quantity, the units that were written for it, and where.
        self.units: dict[str, dict[str, str]] = {}
        self.found: list[str] = []
        self.notices: list[str] = []

    def add(self, where: str, what: str) -> None:
        self.found.append(f"{where}: {what}")
        if len(self.found) >= 10 * MOST_SHOWN:
            self.stop_if_any()

    def notice(self, where: str, what: str) -> None:
        if f"{where}: {what}" not in self.notices:
            self.notices.append(f"{where}: {what}")

    def on_trial(self) -> "Faults":
        """A collector for a reading that may be given up. It knows the same units, and has nothing else in common."""
        trial = Faults(self.full_width)
        trial.units = {name: dict(written) for name, written in self.units.items()}
        return trial

    def fatal(self, where: str, what: str) -> InputError:
        """The error to raise for a fault after which nothing more can be checked."""
        return InputError(*self.found, f"{where}: {what}")

    def stop_if_any(self) -> None:
        if self.found:
            raise InputError(*dict.fromkeys(self.found))


def shown(value: object) -> str:
    """A value as a message quotes it."""
    if value is None:
        return "nothing"
    text = repr(str(value)) if isinstance(value, str) else str(value)
    return text if len(text) <= 80 else text[:77] + "..."
