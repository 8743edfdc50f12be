"""``python -m cmsc`` is the ``cmsc`` command."""

from cmsc.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
