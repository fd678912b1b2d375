# Recipes use nothing that Windows' own shell lacks.
ifeq ($(OS),Windows_NT)
PYTHON ?= python
SCRIPTS := Scripts
else
PYTHON ?= python3
SCRIPTS := bin
endif
BIN := .venv/$(SCRIPTS)
LOWEST := .venv/lowest
SCENARIO ?= home-nas
STUDIES := $(wildcard analysis/[a-z]*.py)
# Between them, these use every library.
QUICK_TESTS := tests/cli tests/scenario/test_commands.py tests/scenario/test_keys.py tests/field/test_fit_command.py \
	tests/field/test_ordinary_files.py tests/analytic/test_analytic_command.py tests/processes/test_trace.py \
	tests/field/test_parquet.py tests/serve tests/large/test_adaptive.py

.PHONY: run serve test browser verify lowest lowest-kernels lint docs analysis $(STUDIES)

run: .venv/installed
	$(BIN)/stripesim run $(SCENARIO)

serve: .venv/installed
	$(BIN)/stripesim serve

test: .venv/installed-dev
	$(BIN)/pytest -q -n 2 --dist worksteal

# Chromium or Chrome must be on the PATH, or be named by CHROMIUM.
browser: .venv/installed-dev
	$(BIN)/pytest -q tests/browser

verify: .venv/installed-dev
	$(BIN)/pytest -q -n 2 tests/verify

# The oldest libraries that pyproject.toml admits, in a new environment whose cache of machine code is empty.
lowest lowest-kernels: export STRIPESIM_CACHE := $(CURDIR)/$(LOWEST)/cache

lowest-kernels: .venv/installed-dev
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip install --python $(LOWEST) --resolution lowest-direct --editable . -r pyproject.toml \
		--extra cluster --extra parquet --extra test
	$(LOWEST)/$(SCRIPTS)/pytest -q -n 2 --dist loadgroup tests/test_kernels.py

lowest: lowest-kernels
	$(LOWEST)/$(SCRIPTS)/pytest -q $(QUICK_TESTS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

docs: .venv/installed
	$(BIN)/python tests/manual.py

analysis: $(STUDIES)

$(STUDIES): .venv/installed
	$(BIN)/python $@

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --editable .
	echo done > $@

.venv/installed-dev: pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --editable .[dev]
	echo done > $@
	echo done > .venv/installed
