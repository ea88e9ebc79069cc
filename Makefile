PYTHON ?= $(firstword $(shell command -v python3.11) python3)
BIN := .venv/bin
# A folder of published graphs with known answers, for two of the benchmarks. See docs/performance.md.
GRAPHS ?=

.PHONY: demo install test lint bench constraints

demo: install
	$(BIN)/sweep run demo --out results-demo
	$(BIN)/sweep plot results-demo --out results-demo/phase.png

install: .venv/installed

test: .venv/installed-dev
	$(BIN)/pytest --numprocesses 2 --dist loadgroup

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: install
	$(BIN)/python -m benchmarks.speed $(if $(GRAPHS),--graphs $(GRAPHS))
	$(BIN)/python -m benchmarks.undecided
	$(BIN)/python -m benchmarks.scale
	$(BIN)/python -m benchmarks.threshold
	$(BIN)/python -m benchmarks.driver
	$(if $(GRAPHS),$(BIN)/python -m benchmarks.public_graphs $(GRAPHS))

# Pin what is installed now. To upgrade, run `.venv/bin/pip install --upgrade NAME` first.
constraints: .venv/installed-dev
	$(BIN)/pip list --format=freeze --exclude clique-sweep --exclude pip --exclude setuptools > constraints.txt

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --constraint constraints.txt --editable .
	touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@ .venv/installed
