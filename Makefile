PYTHON ?= python3
BIN := .venv/bin
CHOSEN := not exhaustive
INSTALLED := .venv/.installed
EXTRAS := dask,onnx,postgresql,sign-in
LOWEST := .venv-lowest
PYTEST := pytest -n 3 --dist loadfile --no-loadscope-reorder

.PHONY: install run test test-all test-lowest check pytest bench reference

install: $(INSTALLED)

$(INSTALLED): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Trueness needs Python 3.11 or later: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python tools/cpu_torch.py constraints.txt
	$(BIN)/pip install -c constraints.txt -e '.[dev,$(EXTRAS)]'
	touch $@

run: install
	$(BIN)/trueness app

check: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The checks keep one core busy for a while, so the tests start beside them.
test: install
	$(MAKE) --jobs 2 --keep-going check pytest

pytest: install
	OMP_NUM_THREADS=1 $(BIN)/$(PYTEST) -m "$(CHOSEN)"

test-all:
	$(MAKE) test CHOSEN=
	$(MAKE) test-lowest

test-lowest: $(LOWEST)/.installed
	OMP_NUM_THREADS=1 $(LOWEST)/bin/$(PYTEST) -m "not exhaustive"

# Only pip's own sources are asked. The tests' tools come last, since dcclib and the oldest torch disagree on SymPy.
$(LOWEST)/.installed: pyproject.toml
	test -x $(LOWEST)/bin/pip || $(PYTHON) -m venv $(LOWEST)
	$(PYTHON) tools/lowest_versions.py > $(LOWEST)/versions.txt
	$(PYTHON) tools/lowest_versions.py --test-tools > $(LOWEST)/tools.txt
	TORCH_INDEX= $(LOWEST)/bin/python tools/cpu_torch.py $(LOWEST)/versions.txt
	$(LOWEST)/bin/pip install -c $(LOWEST)/versions.txt -e '.[$(EXTRAS)]'
	$(LOWEST)/bin/pip install -c $(LOWEST)/versions.txt -r $(LOWEST)/tools.txt --no-warn-conflicts
	touch $@

bench: install
	$(BIN)/trueness bench $(if $(TRUENESS_REFERENCE_DATA),$(TRUENESS_REFERENCE_DATA)/curves)

reference: install
	$(BIN)/python docs/make_reference.py
