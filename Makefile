PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test bench paper

demo: $(VENV)/.installed
	@$(BIN)/fastdecode demo --delay 470

test: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest -q -n 2 --dist worksteal tests
	$(BIN)/pytest -q -n 2 bench --tiny --benchmark-disable

bench: $(VENV)/.installed-dev
	$(BIN)/pytest -q bench

paper: $(VENV)/.installed-dev
	$(BIN)/python -m bench.paper

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	@touch $(VENV)/.installed $@
