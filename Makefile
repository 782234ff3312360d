PYTHON ?= python3
BIN := .venv/bin

.PHONY: reproduce install test lint lowest benchmarks plots

reproduce: install
	$(BIN)/ncube-sim reproduce

install: .venv/installed

test: .venv/installed-dev
	$(BIN)/pytest -n auto

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

lowest:
	PYTHON=$(PYTHON) bash .ci/lowest

benchmarks: install
	for name in speed tracing sweeps reading cgm pram; do $(BIN)/python benchmarks/$$name.py || exit; done

plots: install
	PATH="$(CURDIR)/$(BIN):$$PATH" bash plots/regenerate.sh

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ .venv/installed
