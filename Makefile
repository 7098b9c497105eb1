PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# With bytecode: where Python may not write it, every process of a test would compile each import.
INSTALL := $(BIN)/pip install --quiet --editable

.PHONY: demo dev test test-examples test-slurm lint docs gallery benchmarks

demo: $(VENV)/.runtime
	$(BIN)/sweep run demo

dev: $(VENV)/.dev

test: dev
	$(BIN)/python -m compileall -q sweep analysis pipelines benchmarks
	$(BIN)/pytest -n 2 --dist worksteal

# Every example in the README and the manual.
test-examples: dev
	$(BIN)/pytest -n 2 --dist worksteal tests/docs/test_examples.py

# These mostly wait for the queue, so they run side by side, each process with its own SLURM.
test-slurm: dev
	$(BIN)/pytest -n 2 --dist worksteal tests/slurm/test_slurm.py

lint: dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The manual, as site/index.html.
docs: dev
	PATH="$(abspath $(BIN)):$$PATH" mkdocs build --strict

# Runs every pipeline, and draws the gallery's images again.
gallery: $(VENV)/.runtime
	$(BIN)/python docs/gallery/draw.py

benchmarks: $(VENV)/.benchmarks
	$(BIN)/python -m benchmarks

$(VENV)/.runtime: pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(INSTALL) .
	touch $@

$(VENV)/.dev $(VENV)/.benchmarks: $(VENV)/.%: pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(INSTALL) ".[$*]"
	touch $@ $(VENV)/.runtime
