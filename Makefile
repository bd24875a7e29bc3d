# Each target first installs what it needs into $(VENV).
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint doc benchmark
.PRECIOUS: $(VENV)/.has-%

demo: $(VENV)/.has-all
	$(BIN)/mne-nonlinear-demo demo

test: $(VENV)/.has-test
	$(BIN)/pytest -n 2

lint: $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/hadolint Dockerfile

doc: $(VENV)/.has-doc
	rm -rf doc/_build
	$(BIN)/sphinx-build -W --keep-going -q doc doc/_build/html

benchmark: $(VENV)/.has-benchmark
	$(BIN)/python -m benchmarks.peers
	$(BIN)/python -m benchmarks.limits
	$(BIN)/python -m benchmarks.whole_job
	$(BIN)/python -m benchmarks.cleaning
	$(BIN)/python benchmarks/group_speed.py
	$(BIN)/python benchmarks/error_rates.py

$(VENV)/.has-%: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --no-compile --editable '.[$*]'
	touch $@
