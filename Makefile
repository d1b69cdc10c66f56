PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python --constraint constraints.txt

.PHONY: demo test test-quick test-floors lint docs airflow bench install install-dev

demo: install
	$(BIN)/oprisk demo demo

test: install-dev
	scripts/system-packages
	$(BIN)/pytest -q -n 2 --dist loadfile --no-loadscope-reorder

test-quick: install-dev
	$(BIN)/pytest -q -n 2 --dist loadfile --quick

test-floors: | $(BIN)/uv
	scripts/test-floors

lint: install-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/sqlfluff lint --processes 2 dbt_project expectations oprisk_lib tests

docs: install-dev
	$(BIN)/mkdocs build --strict

airflow: install-dev demo
	$(BIN)/python scripts/local_airflow.py demo

bench: install-dev
	$(BIN)/python -m benchmarks.close

install: .venv/installed
install-dev: .venv/installed-dev

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt uv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/uv
	$(INSTALL) --editable .
	touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/uv
	$(INSTALL) --editable '.[dev]'
	touch $@ .venv/installed
