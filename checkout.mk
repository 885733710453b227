# Targets for the source checkout, which install into .venv first.

PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
BSP ?= $(BIN)/bsp
INSTALLED := $(if $(filter $(BIN)/bsp,$(BSP)),.venv/installed)

.PHONY: test lint docs reference validation benchmarks

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@

# Many tests start a process, and where Python is told to write no bytecode, each would compile the package again.
test: .venv/installed-dev
	$(BIN)/python -m compileall -q bsp_cli
	$(BIN)/python -m pytest --quiet --numprocesses auto

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/installed-dev
	$(BIN)/python -m zensical build --clean --strict

reference: .venv/installed-dev
	$(BIN)/python tests/write_reference.py

validation: .venv/installed-dev
	$(BIN)/python -m pytest --quiet --numprocesses auto -m slow
	$(BIN)/python tests/write_validation.py

benchmarks: .venv/installed
	$(BIN)/python -m pip install --quiet --requirement benchmarks/requirements.txt
	$(BIN)/python -m benchmarks
