PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-lowest lint reference validation

demo: .venv/installed
	$(BIN)/graphmodel solve navigation
	mkdir -p build
	$(BIN)/graphmodel draw navigation -o build/navigation.svg

test: .venv/installed
	$(BIN)/pytest -q -n auto --dist worksteal

# With caches of its own, since two releases of numba would replace each other's kernels.
test-lowest: build/lowest/installed
	NUMBA_CACHE_DIR="$(CURDIR)/build/lowest/numba" build/lowest/bin/pytest -q -n auto --dist worksteal -o cache_dir=build/lowest/pytest

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

reference: .venv/installed
	$(BIN)/python docs/make_reference.py

validation: .venv/installed
	$(BIN)/python -m validation.page

.venv/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "graphmodel needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e '.[dev]'
	$(BIN)/python -m compileall -q graphmodel
	touch $@

build/lowest/installed: pyproject.toml .ci/lowest.py
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info[:2] not in [(3, 11), (3, 12)] and "the lowest versions have wheels for Python 3.11 and 3.12 only: try make test-lowest PYTHON=python3.11")'
	$(PYTHON) -m venv --clear build/lowest
	$(PYTHON) .ci/lowest.py > build/lowest/pins.txt
	build/lowest/bin/python -m pip install --quiet --disable-pip-version-check -c build/lowest/pins.txt -e '.[dev]'
	touch $@
