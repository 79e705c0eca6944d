# Each target sets up what it needs, in .venv.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo quick test lint bench docs compiled

demo: .venv/.with-base
	$(BIN)/rulepack run rdfs examples/university/university.ttl --show triples
	$(BIN)/rulepack explain ':ines a :Person' examples/university/university.ttl

quick:
	RULEPACK_TEST_TIER=quick $(MAKE) test

test: .venv/.with-test compiled
	$(BIN)/pytest -q -n 2 --dist worksteal $(ARGS)

lint: .venv/.with-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: .venv/.with-bench compiled
	$(BIN)/python -m benchmarks $(ARGS)

docs: .venv/.with-docs
	$(BIN)/python docs/reference.py
	$(BIN)/mkdocs build --strict

# pip compiles what it installs, but not an editable install. Each process would do it, where Python may keep no bytecode.
compiled: | $(BIN)/python
	$(BIN)/python -m compileall -q runner

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.with-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.$(if $(filter base,$*),,[$*])'
	touch $@
