# Every target sets up .venv itself. Choose notebooks with, say, NOTEBOOKS=01_recurrence.
PYTHON ?= python3
NOTEBOOKS ?= $(basename $(notdir $(wildcard notebooks/*.py)))
SEED ?= 0
EXTRAS = notebooks,test

export PATH := $(CURDIR)/.venv/bin:$(PATH)
BIN = .venv/bin
READY = .venv/.ready

# numba does not notice when a cached kernel calls one that has changed in another file.
KERNELS := $(shell grep -rlE '^@.*(kernel|subroutine)|numba' scaffold_lib --include='*.py' | sort)
export NUMBA_CACHE_DIR ?= $(CURDIR)/.venv/numba/$(firstword $(shell cat $(KERNELS) | cksum))
ifdef SCAFFOLD_DATA
override export SCAFFOLD_DATA := $(abspath $(SCAFFOLD_DATA))
endif

.PHONY: setup lab test reproduce reproduce-full notebooks

setup: $(READY)

$(READY): pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit("Python 3.11 or later is needed; name one with PYTHON=..." if sys.version_info < (3, 11) else 0)'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[$(EXTRAS)]'
	touch $@

lab: $(READY)
	$(BIN)/jupyter lab notebooks $(LAB_OPTIONS)

test: export SCAFFOLD_OFFLINE = 1
test: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest --numprocesses 2
	$(BIN)/pytest --nbval --nbval-current-env --nbval-sanitize-with tests/nbval.cfg $(NOTEBOOKS:%=notebooks/%.ipynb)

reproduce: $(READY)
	mkdir -p output
	for name in $(NOTEBOOKS); do \
	  $(BIN)/papermill notebooks/$$name.ipynb output/$$name.ipynb -p seed $(SEED) -p output_dir figures || exit; \
	done

reproduce-full: $(READY)
	$(BIN)/python -m scaffold_lib.experiments.recorded
	$(MAKE) reproduce

# Rebuilds the committed notebooks, with their outputs, from the .py files.
notebooks: $(READY)
	$(BIN)/python -m scaffold_lib.experiments.refresh $(NOTEBOOKS:%=notebooks/%.py)
