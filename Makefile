PYTHON ?= python3
UV_VERSION := 0.13.15
# Tools run as `python -m`: a script's first line cannot hold a path with a space or a quote.
PY := .venv/bin/python
UV := $(PY) -m uv

# Snakemake's SLURM plugin cannot be imported without `which`, so ours comes last on the path.
export PATH := $(PATH):$(CURDIR)/workflow/bin
# uv stops if it cannot write its cache, which is in the home folder.
ifeq ($(shell test -w "$$HOME" && echo yes),)
export UV_CACHE_DIR ?= $(CURDIR)/.venv/cache
endif

ifeq ($(OS),Windows_NT)
$(error The workflow needs Linux or macOS. On Windows, use WSL: run `wsl --install`, and `make` inside it)
endif

.PHONY: reproduce quick setup test lint docs benchmark reference lock

reproduce: setup
	@$(PY) -m carp reproduce $(ARGS)

quick: setup
	@$(PY) -m carp reproduce --quick $(ARGS)

setup: .venv/.runtime

# Many tests start carp, which would else be compiled each time where Python may not cache bytecode.
test: .venv/.development
	@$(PY) -m compileall -q carp scripts
	OMP_NUM_THREADS=1 $(PY) -m pytest --numprocesses 2 --dist loadgroup $(ARGS)

lint: .venv/.development
	$(PY) -m ruff check .
	$(PY) -m ruff format --check .
	$(PY) -m mypy
	PYTHONPATH=tests $(PY) -c 'from importlinter.cli import lint_imports_command as lint; lint()' --no-cache
	$(PY) -m snakemake --lint
	$(PY) -m snakefmt --check Snakefile workflow

# Every page is read afresh, so that the worked examples run on the code as it is now.
docs: .venv/.documentation
	OMP_NUM_THREADS=1 $(PY) -m sphinx --quiet --fail-on-warning --fresh-env --conf-dir docs . docs/_build $(ARGS)
	@echo "The manual is docs/_build/index.html"

benchmark: setup
	for name in release fit frailty many_types reading workflow scaling; do \
	  OMP_NUM_THREADS=1 $(PY) -m benchmarks.$$name || exit; \
	done

# Twice, since the report quotes tables of the opt-in studies that are kept with the reference.
reference: setup
	$(PY) -m carp reproduce -- all calibration sensitivity seeds validation
	$(PY) -m carp reproduce --full-grid
	$(PY) -m scripts.reference --folder results/paper
	$(PY) -m carp reproduce
	$(PY) -m scripts.reference --folder results/paper

lock: .venv/.uv
	$(UV) pip compile $(LOCK) pyproject.toml -o envs/requirements.txt
	$(UV) pip compile $(LOCK) --group dev -c envs/requirements.txt -o envs/requirements-dev.txt
	$(UV) pip compile $(LOCK) --group docs -c envs/requirements.txt -c envs/requirements-dev.txt -o envs/requirements-docs.txt
	{ sed '/- pip:/q' envs/conda.yaml; sed -n 's/^\([a-z].*\) \\$$/      - "\1"/p' envs/requirements.txt; } > envs/conda.new
	mv envs/conda.new envs/conda.yaml

LOCK := --quiet --universal --python-version 3.11 --generate-hashes --no-header --no-annotate

.venv/.uv:
	@sh envs/prerequisites.sh python $(PYTHON)
	$(PYTHON) -m venv .venv
	$(PY) -m pip install --quiet --disable-pip-version-check uv==$(UV_VERSION)
	@touch $@

INSTALL := $(UV) pip install --quiet --python $(PY) --compile-bytecode
EXPLAIN := { sh envs/prerequisites.sh compiler $(PY); exit 1; }

.venv/.runtime: .venv/.uv envs/requirements.txt pyproject.toml
	$(INSTALL) --require-hashes -r envs/requirements.txt || $(EXPLAIN)
	$(UV) pip install --quiet --python $(PY) --no-deps --editable .
	@$(PY) -m compileall -q carp scripts # or each job would, where Python may not write its cache
	@touch $@

.venv/.development: .venv/.runtime envs/requirements-dev.txt
	$(INSTALL) --require-hashes -r envs/requirements-dev.txt || $(EXPLAIN)
	@touch $@

.venv/.documentation: .venv/.runtime envs/requirements-docs.txt
	$(INSTALL) --require-hashes -r envs/requirements-docs.txt || $(EXPLAIN)
	@touch $@
