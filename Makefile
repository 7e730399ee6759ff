PYTHON ?= python3
BIN := .venv/bin
export DO_NOT_TRACK := 1
# Compiling every installed file would double the time to install. Python keeps the bytecode of those that it imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run viz test lint pytest benchmark

run: .venv/.installed-viz
	$(BIN)/kedro run

viz: .venv/.installed-viz
	$(BIN)/kedro viz run

test: .venv/.installed-test
	$(MAKE) --jobs 2 --no-print-directory lint pytest

lint: .venv/.installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

pytest: .venv/.installed-test
	$(BIN)/pytest -n 2 --dist loadfile

benchmark: .venv/.installed-benchmarks
	$(BIN)/python benchmarks/accuracy.py

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

# One marker file for each extra, so that an install is repeated only when the pins change.
.venv/.installed-%: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --constraint constraints.txt --editable '.[$*]'
	@touch $@
