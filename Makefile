PYTHON ?= python3
BIN := .venv/bin
READY := .venv/installed
NOTEBOOKS := $(wildcard book/*.ipynb)

# Notebook kernels must be this environment's Python, whatever else is installed.
export PATH := $(CURDIR)/$(BIN):$(PATH)
export JUPYTER_PREFER_ENV_PATH := 1
# The matrices are small: extra threads only compete with the parallel tests.
export OPENBLAS_NUM_THREADS := 1

.PHONY: book test lint lab notebooks bench

book: $(READY)
	rm -rf _build
	$(BIN)/jupyter-book build . --warningiserror --keep-going

test: $(READY)
	$(BIN)/pytest -n 2 --dist loadscope --nbval --nbval-current-env \
		--nbval-sanitize-with tests/nbval.cfg $(NOTEBOOKS) tests spares_core

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

lab: $(READY)
	$(BIN)/jupyter-lab book

notebooks: $(READY)
	$(BIN)/jupyter-nbconvert --to notebook --execute --inplace \
		--Exporter.preprocessors=nbconvert.preprocessors.CoalesceStreamsPreprocessor \
		--ExecutePreprocessor.record_timing=False $(NOTEBOOKS)

bench: $(READY)
	$(BIN)/pip install --quiet --constraint requirements.lock --editable ".[bench]"
	set -e; for script in benchmarks/bench_*.py; do $(BIN)/python $$script; done

$(READY): requirements.lock pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --requirement requirements.lock
	$(BIN)/pip install --quiet --no-deps --editable .
	touch $@
