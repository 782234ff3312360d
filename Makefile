PYTHON ?= python3
BIN := .venv/bin

.PHONY: reproduce install test lint docs lowest newest libraries mpi4py-tests benchmarks plots

reproduce: install
	$(BIN)/ncube-sim reproduce

install: .venv/installed

# Many tests start a process. Compiling first spares each of them that work.
test: .venv/installed-dev
	$(BIN)/python -m compileall -q ncube_sim programs
	$(BIN)/pytest -n auto --dist worksteal

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/python .ci/structure.py

docs: .venv/installed-docs
	$(BIN)/python docs/gather_pages.py
	$(BIN)/zensical build --strict --clean
	@echo "Open build/site/index.html. For the search, serve the site: $(BIN)/zensical serve"

lowest:
	PYTHON=$(PYTHON) bash .ci/lowest

newest:
	$(PYTHON) -m venv --clear build/newest
	build/newest/bin/python -m pip install --quiet --editable '.[dev]'
	build/newest/bin/pytest -n auto --dist worksteal

libraries:
	$(PYTHON) -m venv build/libraries
	build/libraries/bin/python -m pip install --quiet --editable . -r tests/libraries/requirements.txt
	build/libraries/bin/python tests/libraries/compare.py

mpi4py-tests: .venv/installed-dev
	$(BIN)/python -m pip download --quiet --no-deps --no-binary mpi4py --dest build mpi4py==4.1.2
	tar -xzf build/mpi4py-4.1.2.tar.gz -C build
	$(BIN)/python tests/conformance/count_mpi4py_tests.py build/mpi4py-4.1.2/test $$(mktemp -d)

benchmarks: install
	for name in speed release tracing sweeps reading scripts steady whatif check cgm pram host_region; do $(BIN)/python benchmarks/$$name.py || exit; done

plots: .venv/installed-dev
	PATH="$(CURDIR)/$(BIN):$$PATH" bash plots/regenerate.sh

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ .venv/installed

.venv/installed-docs: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[docs]'
	touch $@ .venv/installed
