PYTHON ?= python3
READY := .venv/ready
RUN := PATH="$(CURDIR)/.venv/bin:$$PATH"

PACKAGE_TESTS := tests cmsc --ignore tests/book
WORKERS ?= auto
PYTHONS ?= 3.11 3.12 3.13 3.14

.PHONY: course book quick test odd full pythons lab lint outputs pages benchmark soundness study plain lowest pins

book: $(READY)  ## execute every chapter, and build _build/html/index.html
	$(RUN) jupyter-book build . --all --warningiserror --keep-going

quick: $(READY)  ## the package's tests and doctests, less the slow ones
	$(RUN) pytest -q -n $(WORKERS) --dist worksteal -m "not slow" $(PACKAGE_TESTS)

test: $(READY)  ## all of those, the book's tests, and nbval on every notebook
	$(RUN) pytest -q -n $(WORKERS)

odd: $(READY)  ## most notebooks on one odd case each; `make lowest` takes the rest
	$(RUN) pytest -q -n $(WORKERS) --dist worksteal -m pinned tests/book/test_reruns.py

full: $(READY) pythons  ## every notebook on every odd case, and the package's tests on each Python
	$(RUN) pytest -q -n $(WORKERS) --dist worksteal -m odd tests/book/test_reruns.py

pythons: $(READY)  ## uv uses an installed Python, or else downloads one
	.venv/bin/python -m pip install --quiet uv
	set -e; for version in $(PYTHONS); do \
		.venv/bin/uv venv --quiet --allow-existing --python $$version .venv/$$version; \
		.venv/bin/uv pip install --quiet --python .venv/$$version --constraints requirements.txt \
			--group test -e ".[book,cluster]"; \
		.venv/$$version/bin/pytest -q -n $(WORKERS) -o addopts=--doctest-modules $(PACKAGE_TESTS); \
	done

lab: $(READY)  ## open the chapters in JupyterLab
	$(RUN) jupyter lab book

course: $(READY) .venv/course  ## the book as a PDF, the slides and a sample assignment, in _build/course
	$(RUN) python -m tools.course build

lint: $(READY)
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	$(RUN) mypy

outputs: $(READY)  ## refresh the outputs that are committed with the chapters
	$(RUN) python book/rerun.py --refresh

pages: book  ## check every built page in Chromium
	$(RUN) python tools/check_pages.py

benchmark: $(READY)  ## speed and quality against peers; about twenty minutes
	$(RUN) python benchmarks/run.py

soundness: $(READY)  ## check proofs against enumeration on 20,000 troublesome cases
	$(RUN) python benchmarks/soundness.py

study: $(READY)  ## the runs behind chapter 8 that cmsc/examples/study.csv lacks
	$(RUN) python benchmarks/study.py

# These two compile everything again, so a second worker would mostly repeat the first. `make -j2` runs them together.
plain: $(READY)  ## the solvers' quick tests without our shortcuts for Numba
	$(RUN) CMSC_PLAIN_NUMBA=1 pytest -q -p no:cacheprovider -m "not slow" tests/base tests/model tests/solvers

lowest:  ## the quick tests and some notebooks on the oldest libraries that we allow; needs Python 3.11 or 3.12
	$(PYTHON) -m venv .venv/lowest
	.venv/lowest/bin/python -m pip install --quiet --no-compile -r tools/requirements-lowest.txt -e .
	NUMBA_CACHE_DIR="$(CURDIR)/.venv/lowest/cache" .venv/lowest/bin/pytest -q -o addopts=--doctest-modules \
		-m "oldest or not (slow or odd)" cmsc $(filter-out tests/book/,$(wildcard tests/*/ tests/test_*.py)) \
		tests/book/test_reruns.py

PINS := .venv/bin/uv pip compile pyproject.toml --quiet --no-annotate --custom-compile-command "make pins" \
	--all-extras --group test --python-version 3.11
pins: $(READY)  ## pin again after a change to pyproject.toml; add UPGRADE=--upgrade for newer versions
	.venv/bin/python -m pip install --quiet uv
	$(PINS) $(UPGRADE) --group site --universal --fork-strategy fewest --output-file requirements.txt
	.venv/bin/uv pip compile --quiet --no-annotate --custom-compile-command "make pins" --group course --universal \
		--python-version 3.11 --constraints requirements.txt $(UPGRADE) --output-file tools/requirements-course.txt
	$(PINS) --resolution lowest-direct --output-file tools/requirements-lowest.txt

.venv/course: $(READY) tools/requirements-course.txt
	.venv/bin/python -m pip install --quiet -r tools/requirements-course.txt
	touch $@

$(READY): requirements.txt pyproject.toml
	$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'cmsc needs Python 3.11 or later: make PYTHON=python3.11')"
	$(PYTHON) -m venv .venv
	.venv/bin/python -m pip install --quiet -r requirements.txt -e .
	touch $@
