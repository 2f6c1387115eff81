PYTHON ?= python3
BIN := .venv/bin

# Packages are installed without bytecode, which Python writes on their first use.
unexport PYTHONDONTWRITEBYTECODE

# It holds all that Windows needs too, where there is no make.
TASKS := $(PYTHON) scripts/tasks.py

.PHONY: lab install warm check test test-repeats test-browser test-windows test-arm test-lowest \
	wheels lint lint-js notebooks figures site bench

lab install warm test:
	@$(TASKS) $@

warm: install

check: lint
	$(TASKS) test -q -m "not slow and not repeat" tests --ignore tests/browser

test-repeats:
	$(TASKS) test -m repeat tests --ignore tests/browser

test-browser: site
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n 2 --dist worksteal tests/browser

test-windows:
	$(PYTHON) scripts/emulate.py windows

test-arm: install
	$(BIN)/python scripts/emulate.py arm

# The oldest version of each dependency that pyproject.toml allows, in an environment of its own.
test-lowest: install
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python build/lowest
	$(BIN)/uv pip compile --quiet --resolution lowest-direct --extra cluster pyproject.toml \
		--python build/lowest --output-file build/lowest/pins.txt
	$(BIN)/uv pip install --quiet --compile-bytecode --python build/lowest \
		--requirement build/lowest/pins.txt --editable '.[test]' --editable homework
	NUMBA_CACHE_DIR=build/lowest/kernels OPENBLAS_NUM_THREADS=1 build/lowest/bin/python -m pytest \
		-q -n 2 --dist loadfile --ignore tests/browser -m "not slow and not repeat" tests

wheels: install
	$(BIN)/python scripts/check_wheels.py

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-logo
	$(BIN)/mypy

lint-js: node_modules/.package-lock.json
	npx eslint .
	npx prettier --check "{fcracc,website}/**/*.js"
	npx tsc

notebooks: install
	$(BIN)/python scripts/run_notebooks.py

figures: install
	$(BIN)/fcracc figures
	$(BIN)/python scripts/draw_gallery.py

# SITE=--small gives the explorer only a few runs.
site: warm
	$(BIN)/python -m website $(SITE)

bench: .venv/.peers
	$(BIN)/python benchmarks/speed.py

node_modules/.package-lock.json: package-lock.json
	npm ci --no-audit --no-fund

# cec2013lsgo compiles C++. pypop7's COCMA needs none of that package's many requirements.
.venv/.peers: pyproject.toml | install
	$(BIN)/python -m pip install --quiet --editable '.[bench]'
	$(BIN)/python -m pip install --quiet --no-build-isolation --no-deps cec2013lsgo==2.2
	$(BIN)/python -m pip install --quiet --no-deps pypop7
	touch $@
