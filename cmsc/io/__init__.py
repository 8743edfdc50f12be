"""Files to a case, and a case back to files. cases.py is the way in, and saving.py the way out.

Loading has three steps, with a folder each:

1. reading/ turns bytes into cells, from CSV, YAML or Excel.
2. tidying/ turns cells into tidy tables. All tolerance for untidy layouts lives there.
3. checking/ turns tables into a checked case.

All three share faults.py, units.py and vocabulary.py. May import base, case and the methods that need no case.
"""
