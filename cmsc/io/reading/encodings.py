"""Bytes to text."""

import codecs
import re

from cmsc.io.faults import Faults, shown
from cmsc.io.reading.code_pages import decoded, first_special_word, plausible_readings

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SAVE_AS = "Save it as UTF-8 (in Excel: CSV UTF-8)."


def decode(data: bytes, source: str, faults: Faults) -> str | None:
    """The text of a file in UTF-8, UTF-16 or a legacy code page, or None after reporting why not."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        faults.add(source, f"this is a workbook under another name, not text. {_SAVE_AS}")
        return None
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if marked is None and data.count(0) > len(data) / 10:
        marked = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    text = decoded(data, marked or "utf-8")
    if text is None and marked is None:
        mended = data.decode("utf-8", "replace")
        if len(re.findall("[^\x00-\x7f\ufffd]", mended)) > 2 * mended.count("\ufffd") + 1:
            line = mended[: mended.index("\ufffd")].count("\n") + 1
            faults.add(f"{source}, line {line}", "the file is UTF-8 but for a stray byte here. Type the line again.")
            return None
        return _legacy(data, source, faults)
    if text is None or "\0" in text:
        faults.add(source, f"the file is damaged, or is not text. {_SAVE_AS}")
        return None
    return text.lstrip("\ufeff").rstrip("\x1a")


def _legacy(data: bytes, source: str, faults: Faults) -> str | None:
    """Text in an encoding that carries no mark. If more than one reading is plausible, none is guessed."""
    readings = plausible_readings(data)
    samples = [f"{name} ({shown(first_special_word(text))})" for name, text in readings.items()]
    if len(readings) == 1:
        faults.notice(source, f"read as {samples[0]}. If that looks wrong, save it as UTF-8.")
        return readings.popitem()[1]
    doubt = f"it could be {' or '.join(samples)}" if readings else "it is none that cmsc reads"
    faults.add(source, f"the encoding is unclear: {doubt}. {_SAVE_AS}")
    return None
