PYTHON ?= python3
BIN := .venv/bin

# Three workers keep two cores busy, since many tests wait for other processes.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n 3 --dist loadfile --ignore tests/browser
NBVAL := --nbval --nbval-current-env

# These notebooks take the longest.
LONG_LESSONS := $(wildcard notebooks/05-*.ipynb notebooks/05a-*.ipynb notebooks/paper.ipynb notebooks/08*.ipynb notebooks/09-*.ipynb notebooks/10-*.ipynb)

.PHONY: lab warm check test test-repeats test-browser test-lowest wheels lint lint-js notebooks \
	figures site bench

# --allow-root is for containers; the server still listens on localhost only, with a token.
lab: warm
	$(BIN)/jupyter lab --allow-root notebooks

# Tests start many processes, and each would compile the Python source anew without its bytecode.
warm: .venv/.installed
	$(BIN)/python -m compileall -q fcracc
	$(BIN)/fcracc warm

check: lint warm
	$(PYTEST) -q -m "not slow and not repeat" tests

test: warm
	$(PYTEST) -m "not repeat" $(NBVAL) tests notebooks $(addprefix --ignore=,$(LONG_LESSONS))

test-repeats: warm
	$(PYTEST) -m repeat tests
	$(PYTEST) $(NBVAL) $(LONG_LESSONS)

# The oldest version of each dependency that pyproject.toml allows, in an environment of its own.
test-lowest: .venv/.installed
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python build/lowest
	$(BIN)/uv pip compile --quiet --resolution lowest-direct --extra cluster pyproject.toml \
		--python build/lowest --output-file build/lowest/pins.txt
	$(BIN)/uv pip install --quiet --compile-bytecode --python build/lowest \
		--requirement build/lowest/pins.txt --editable '.[test]'
	NUMBA_CACHE_DIR=build/lowest/kernels OPENBLAS_NUM_THREADS=1 build/lowest/bin/python -m pytest \
		-q -n 2 --dist loadfile --ignore tests/browser -m "not slow and not repeat" tests

wheels: .venv/.installed
	$(BIN)/python scripts/check_wheels.py

# These tests depend on timing. One that fails while two browsers share the cores is tried again alone.
test-browser: site
	$(BIN)/python -m pytest -n 2 --dist worksteal tests/browser || \
		$(BIN)/python -m pytest --last-failed tests/browser

lint: .venv/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-logo
	$(BIN)/mypy

lint-js: node_modules/.package-lock.json
	npx eslint .
	npx prettier --check "{fcracc,website}/**/*.js"
	npx tsc

notebooks: .venv/.installed
	$(BIN)/python scripts/run_notebooks.py

figures: .venv/.installed
	$(BIN)/fcracc figures
	$(BIN)/python scripts/draw_gallery.py

# SITE=--small gives the explorer only a few runs.
site: warm
	$(BIN)/python -m website $(SITE)

bench: .venv/.peers
	$(BIN)/python benchmarks/speed.py

.venv/.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable '.[test]'
	touch $@

node_modules/.package-lock.json: package-lock.json
	npm ci --no-audit --no-fund

# cec2013lsgo compiles C++. pypop7's COCMA needs none of that package's many requirements.
.venv/.peers: .venv/.installed
	$(BIN)/python -m pip install --quiet --editable '.[bench]'
	$(BIN)/python -m pip install --quiet --no-build-isolation --no-deps cec2013lsgo==2.2
	$(BIN)/python -m pip install --quiet --no-deps pypop7
	touch $@
