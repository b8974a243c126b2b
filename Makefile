# Each target sets up what it needs, at pinned versions, in a virtual environment for the chosen Python:
#   make test PYTHON=python3.12
PYTHON ?= python3
VENV ?= .venv-$(shell $(PYTHON) -c 'import sys; print("%d.%d" % sys.version_info[:2])')
VENV := $(VENV)
BIN = $(VENV)/bin
PIP = $(BIN)/python -m pip install --quiet --disable-pip-version-check
SINGLE_THREADED = OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1

.PHONY: demo test lint docs examples outputs package neighbours bench lock

demo: $(VENV)/run.installed
	$(BIN)/bayes-tghar demo

test: $(VENV)/dev.installed
	$(SINGLE_THREADED) $(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadfile

lint: $(VENV)/dev.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/dev.installed
	$(BIN)/mkdocs build --strict

# Runs the code in the docstrings, the README, the manual and the notebooks, and changes none of them.
examples: $(VENV)/dev.installed
	$(SINGLE_THREADED) MPLBACKEND=agg $(BIN)/python -m pytest --quiet --doctest-modules bayes_tghar --ignore bayes_tghar/adapters
	$(SINGLE_THREADED) $(BIN)/python tools/run_examples.py

# Runs the README, the manual and the notebooks, and writes their outputs and pictures into them.
outputs: $(VENV)/dev.installed
	$(SINGLE_THREADED) $(BIN)/python tools/run_examples.py --update

package: $(VENV)/dev.installed
	bash tools/check_package.sh $(BIN)/python

# Installs the package beside PyMC, sktime and statsforecast. The second check needs micromamba.
neighbours:
	bash tools/check_neighbours.sh pip $(PYTHON)
	bash tools/check_neighbours.sh conda

bench: $(VENV)/peers.installed
	$(SINGLE_THREADED) $(BIN)/python -m benchmarks.speed

lock: $(VENV)/dev.installed
	bash tools/lock.sh $(BIN)/uv

$(VENV)/%.installed: requirements/%.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit("bayes-tghar needs Python 3.11 or later: use make PYTHON=..." if sys.version_info < (3, 11) else 0)'
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(PIP) --requirement $<
	$(PIP) --no-deps --editable .
	touch $@
