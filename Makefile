PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-slow test-oldest released lint docs bench

demo: $(VENV)/.installed
	$(BIN)/fairoracle allocate examples/estate.csv --fairness strongest
	$(BIN)/python examples/custom_oracle.py

test: $(VENV)/.installed-test
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -q -n auto --maxprocesses 4

test-slow: $(VENV)/.installed-test
	FAIRORACLE_THOROUGH=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -q -n auto --maxprocesses 4 -m ""

# The tests that lean most on other libraries, with the oldest versions that we allow.
OLDEST := build/oldest
test-oldest: $(VENV)/.installed-test
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(OLDEST)
	$(BIN)/uv pip install --python $(OLDEST) --quiet --resolution lowest-direct --editable .
	$(BIN)/uv pip install --python $(OLDEST) --quiet pytest hypothesis xlwt
	OPENBLAS_NUM_THREADS=1 $(OLDEST)/bin/python -m pytest -q -p no:cacheprovider -k "not real_files" \
		tests/cli/test_cli.py tests/formats/test_rosters.py tests/formats/test_workbooks.py \
		tests/solvers fairoracle/search fairoracle/studies fairoracle/welfare

# The released names, flags and stored files, where that record lies beside the clone.
released: $(VENV)/.installed
	if [ -f ../shared/released/check.py ]; then $(BIN)/python ../shared/released/check.py; fi

lint: $(VENV)/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.installed-docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --doctree-dir build/doctrees docs build/site

BENCHMARKS ?= startup welfare queries value_queries few_queries complements shares allocation large constraints intake rules stages notions chores auctions spectrum studies

bench: $(VENV)/.installed .venv-peers/.installed
	status=0; for name in $(BENCHMARKS); do \
		$(BIN)/python -m benchmarks.$$name || status=1; done; exit $$status

.venv-peers/.installed:
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/python -m pip install --quiet fairpyx==0.1 prtpy==0.8.3
	touch $@

$(VENV)/.installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/.installed-%: $(VENV)/.installed
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[$*]'
	touch $@

.PRECIOUS: $(VENV)/.installed-%
