PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(PYTHON) tools/install.py $(VENV)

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
docs: $(VENV)/.docs
	PATH="$(abspath $(BIN)):$$PATH" mkdocs build --strict

# Runs every pipeline, and draws the gallery's images again.
gallery: $(VENV)/.runtime
	$(BIN)/python docs/gallery/draw.py

benchmarks: $(VENV)/.benchmarks
	$(BIN)/python -m benchmarks

# Each of these files records that something has been installed.
$(VENV)/.runtime: pyproject.toml
	@$(INSTALL)
	@touch $@

$(VENV)/.docs: pyproject.toml
	@$(INSTALL) --only docs
	@touch $@

$(VENV)/.dev: pyproject.toml
	@$(INSTALL) --extra dev
	@touch $@ $(VENV)/.runtime $(VENV)/.docs

$(VENV)/.benchmarks: pyproject.toml
	@$(INSTALL) --extra benchmarks
	@touch $@ $(VENV)/.runtime
