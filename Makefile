PYTHON ?= python3
BIN := .venv/bin
TESTS ?= tests
PYTEST_OPTIONS ?= -n auto --dist loadfile -q -rsfE
PYTEST_THREADS := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
OLDEST_PYTHON ?= 3.11
NEWEST_PYTHON ?= 3.13
ENVIRONMENTS ?= build/versions
UV ?= $(BIN)/uv

.PHONY: demo scoreboard test lint test-versions test-newest test-oldest

demo: .venv/installed
	$(BIN)/eds demo

# Needs the public sets of docs/datasets.md. `make scoreboard SETS=digits` runs a part.
scoreboard: .venv/installed-for-tests
	$(BIN)/python -m experiments.scoreboard $(SETS)

test: .venv/installed-for-tests
	$(PYTEST_THREADS) $(BIN)/python -m pytest $(PYTEST_OPTIONS) $(TESTS)

lint: .venv/installed-for-tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	touch $@

# libfmp is only a reference for the chroma tests, and its own requirements would hold other packages back.
# The report's tests need a Chromium, and skip if none can be had.
.venv/installed-for-tests: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e '.[test]'
	$(BIN)/python -m pip install --quiet --no-deps libfmp
	command -v chromium || $(BIN)/playwright install --only-shell chromium || true
	touch $@

# What a new user gets, and the least that pyproject.toml allows. uv fetches an interpreter that is missing.
# `make test-versions TESTS=tests/data` runs a part.
test-versions: test-newest test-oldest

test-newest: WANTED = --python $(NEWEST_PYTHON)
test-newest: RESOLUTION = highest
test-oldest: WANTED = --python $(OLDEST_PYTHON)
test-oldest: RESOLUTION = lowest-direct
test-newest test-oldest: test-%: | $(UV)
	$(UV) venv --quiet --allow-existing $(WANTED) $(ENVIRONMENTS)/$*
	$(UV) pip install --quiet --python $(ENVIRONMENTS)/$* --upgrade --resolution $(RESOLUTION) -e '.[test]'
	$(UV) pip install --quiet --python $(ENVIRONMENTS)/$* --no-deps libfmp
	$(PYTEST_THREADS) $(ENVIRONMENTS)/$*/bin/python -m pytest $(PYTEST_OPTIONS) $(TESTS)

$(BIN)/uv: | $(BIN)/python
	$(BIN)/python -m pip install --quiet uv
