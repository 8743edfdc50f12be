"""Where openpyxl reads a workbook otherwise than Excel does."""

import zipfile

import pytest

import cmsc


def rewritten(case, folder, replacements):
    cmsc.save_case(case, folder / "plain.xlsx")
    with zipfile.ZipFile(folder / "plain.xlsx") as plain, zipfile.ZipFile(folder / "case.xlsx", "w") as changed:
        for name in plain.namelist():
            xml = plain.read(name)
            for old, new in replacements.items():
                xml = xml.replace(old, new)
            changed.writestr(name, xml)
    return folder / "case.xlsx"


def test_a_windows_line_break_in_a_name_is_a_space(arm, tmp_path):
    path = rewritten(arm, tmp_path, {b">CS1-1<": b">Alder_x000D_\nWorks<", b">CS1-2<": b">part_x0041_<"})
    assert cmsc.load_case(path).services["service"][:2].tolist() == ["Alder Works", "part_x0041_"]


def test_strict_open_xml_is_named_as_the_cause(arm, tmp_path):
    usual, strict = b"schemas.openxmlformats.org/", b"purl.oclc.org/ooxml/"
    namespaces = {usual + part + b"/2006": strict + part for part in (b"spreadsheetml", b"officeDocument")}
    with pytest.raises(cmsc.InputError, match="Strict Open XML.*Save As"):
        cmsc.load_case(rewritten(arm, tmp_path, namespaces))
