# Every target sets up .venv itself. Choose notebooks with, say, NOTEBOOKS=01_recurrence.
PYTHON ?= python3
NOTEBOOKS ?= $(basename $(notdir $(wildcard notebooks/[0-9]*.py)))
SEED ?= 0
EXTRAS = notebooks,maps,cluster,test

export PATH := $(CURDIR)/.venv/bin:$(PATH)
BIN = .venv/bin
READY = .venv/.ready

# numba does not notice when a cached kernel calls one that has changed in another file.
KERNELS := $(shell grep -rlE '^@.*(kernel|subroutine)|numba' scaffold_lib --include='*.py' | sort)
export NUMBA_CACHE_DIR ?= $(CURDIR)/.venv/numba/$(firstword $(shell cat $(KERNELS) | cksum))
ifdef SCAFFOLD_DATA
override export SCAFFOLD_DATA := $(abspath $(SCAFFOLD_DATA))
endif

.PHONY: setup peers lab test test-wheel bench reproduce reproduce-full notebooks

setup: $(READY)

$(READY): pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit("Python 3.11 or later is needed; name one with PYTHON=..." if sys.version_info < (3, 11) else 0)'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[$(EXTRAS)]'
	touch $@

peers: $(READY)
	$(BIN)/pip install --quiet --editable '.[$(EXTRAS),bench]'

lab: $(READY)
	$(BIN)/jupyter lab notebooks $(LAB_OPTIONS)

test: export SCAFFOLD_OFFLINE = 1
test: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest --numprocesses 2
	$(BIN)/pytest --nbval --nbval-current-env --nbval-sanitize-with tests/nbval.cfg $(NOTEBOOKS:%=notebooks/%.ipynb)

# Installs the wheel, with no extras, in a new environment away from the checkout, and uses it.
test-wheel: $(READY)
	set -e; place=$$(mktemp -d); trap 'rm -rf "$$place"' EXIT; \
	$(BIN)/python -m build --outdir "$$place" . >/dev/null; \
	$(BIN)/python -m venv "$$place/env"; \
	"$$place/env/bin/pip" install --quiet "$$place"/*.whl; \
	cp tests/installed.py "$$place"; cd "$$place"; env -u NUMBA_CACHE_DIR env/bin/python installed.py

bench: peers
	mkdir -p output
	$(BIN)/papermill notebooks/10_benchmarks.ipynb output/10_benchmarks.ipynb -p full True -p output_dir output

reproduce: $(READY)
	mkdir -p output
	for name in $(NOTEBOOKS); do \
	  $(BIN)/papermill notebooks/$$name.ipynb output/$$name.ipynb -p seed $(SEED) -p output_dir figures || exit; \
	done

reproduce-full: peers
	$(BIN)/python -m scaffold_lib.experiments.recorded
	$(MAKE) reproduce

# Rebuilds the committed notebooks, with their outputs, from the .py files.
notebooks: $(READY)
	$(BIN)/python -m scaffold_lib.experiments.refresh $(NOTEBOOKS:%=notebooks/%.py)
