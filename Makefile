# Each target first installs what it needs into $(VENV).
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-lowest test-3.13 lint doc benchmark validation
.PRECIOUS: $(VENV)/.has-%

demo: $(VENV)/.has-all
	$(BIN)/mne-nonlinear-demo demo

test: $(VENV)/.has-test
	$(BIN)/pytest -n 2

# These two have environments of their own. numba's caches of two versions would evict each other.
test-lowest:
	mkdir -p $(VENV)-lowest
	$(PYTHON) tools/lowest_versions.py > $(VENV)-lowest/constraints.txt
	NUMBA_CACHE_DIR=$(abspath $(VENV)-lowest/numba) $(MAKE) test VENV=$(VENV)-lowest \
		PIP_FLAGS='--constraint $(VENV)-lowest/constraints.txt'

test-3.13: export PYENV_VERSION = 3.13
test-3.13:
	@python3.13 --version || { echo 'Python 3.13 is not installed.' >&2; exit 1; }
	$(MAKE) test VENV=$(VENV)-3.13 PYTHON=python3.13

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
	$(BIN)/python -m benchmarks.archive
	$(BIN)/python -m benchmarks.cleaning
	$(BIN)/python benchmarks/group_speed.py
	$(BIN)/python -m benchmarks.error_rates

# The folder of public recordings is laid out as doc/validation.md describes.
validation: $(VENV)/.has-all
	$(if $(DATA),,$(error Name the folder of recordings: make validation DATA=FOLDER))
	$(BIN)/python -m benchmarks.validation "$(DATA)"

$(VENV)/.has-%: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --no-compile $(PIP_FLAGS) --editable '.[$*]'
	touch $@
