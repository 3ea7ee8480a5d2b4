PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-long test-longest lint bench calibrate random-models faults packaging clean

demo: $(VENV)/.product  ## check the five papers both ways and write validation.html
	$(BIN)/simrel compare he2018
	$(BIN)/simrel validate --report validation.html

test: $(VENV)/.dev  ## the quick tests
	$(BIN)/python -m pytest -n auto --dist worksteal -q -m "not long"

test-long: $(VENV)/.dev  ## nearly all the rest; CI runs both
	$(BIN)/python -m pytest -n auto --dist worksteal -q -m "long and not longest"

test-longest: $(VENV)/.dev  ## the few tests that take too long for CI
	$(BIN)/python -m pytest -n auto --dist worksteal -q -m longest

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: $(VENV)/.bench  ## speed against hand-written loops, RePyability and Storm
	$(BIN)/python -m pytest -q tests/analytic/test_storm.py
	$(BIN)/python -m evidence.benchmarks

calibrate: $(VENV)/.dev  ## how often intervals hold the exact value, on drawn systems and on chosen ones
	$(BIN)/python -m evidence.outages
	$(BIN)/python -m evidence.outages --first 100000 --systems 320
	$(BIN)/python -m evidence.outages --first 200000 --systems 320
	$(BIN)/python -m evidence.relaxations
	$(BIN)/python -m evidence.calibrate
	$(BIN)/python -m evidence.missions
	$(BIN)/python -m evidence.cut_offs
	$(BIN)/python -m evidence.fits

random-models: $(VENV)/.dev  ## 2,000 random models on both engines and the exact solver, with bounds checks
	SIMREL_CHECK_BOUNDS=1 SIMREL_RANDOM_MODELS=2000 $(BIN)/python -m pytest -n auto --dist worksteal -q tests/test_random_models.py

faults: $(VENV)/.dev  ## plant faults one at a time; the tests must catch each
	$(BIN)/python -m evidence.faults

packaging: $(VENV)/.dev  ## install from a wheel, from a git URL and with the lowest versions, outside the checkout
	$(BIN)/python -m evidence.packaging $(PYTHON)

clean:
	rm -rf $(VENV) validation.html

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e ".[dev]"
	touch $@

$(VENV)/.bench: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e ".[dev,bench]"
	touch $@
