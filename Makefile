PYTHON ?= python3
BIN := .venv/bin

.PHONY: lab test test-browser lint notebooks figures site bench

# --allow-root is for containers; the server still listens on localhost only, with a token.
lab: .venv/.installed
	$(BIN)/fcracc warm
	$(BIN)/jupyter lab --allow-root notebooks

# Three workers keep two cores busy, since many tests wait for other processes.
test: .venv/.installed
	$(BIN)/fcracc warm
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n 3 --dist loadfile --nbval --nbval-current-env \
		--ignore tests/browser tests notebooks

test-browser: site
	$(BIN)/python -m pytest -n 2 --dist loadfile tests/browser

lint: .venv/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

notebooks: .venv/.installed
	$(BIN)/python scripts/run_notebooks.py

figures: .venv/.installed
	$(BIN)/fcracc figures

# SITE=--small gives the explorer only a few runs.
site: .venv/.installed
	$(BIN)/fcracc warm
	$(BIN)/python -m website $(SITE)

bench: .venv/.peers
	$(BIN)/python benchmarks/speed.py

.venv/.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable '.[test]'
	touch $@

# cec2013lsgo compiles C++. pypop7's COCMA needs none of that package's many requirements.
.venv/.peers: .venv/.installed
	$(BIN)/python -m pip install --quiet --editable '.[bench]'
	$(BIN)/python -m pip install --quiet --no-build-isolation --no-deps cec2013lsgo==2.2
	$(BIN)/python -m pip install --quiet --no-deps pypop7
	touch $@
