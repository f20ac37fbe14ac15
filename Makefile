PYTHON ?= python3
BIN := .venv/bin
# Each stamp lives with what it installed, so that deleting that folder starts afresh.
INSTALLED := .venv/.installed
DEVELOPING := .venv/.developing
JS_TOOLS := node_modules/.installed
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint deploy/constraints.txt

.PHONY: demo test test-system lint lint-js bench paper certify field clean

demo: $(INSTALLED)
	$(BIN)/heronfleet run unrep

# Every test that needs no browser, root or real-time wait.
test: $(DEVELOPING)
	$(BIN)/python -m pytest --quiet --numprocesses 2 --dist worksteal --ignore tests/system

# The rest. One more worker than cores, because the real-time tests mostly wait.
# Those that a late tick can fail come afterwards, two at a time: see tests/support/timed.py.
test-system: $(DEVELOPING)
	$(BIN)/python -m pytest --quiet --numprocesses 3 --dist worksteal -m "not xdist_group" tests/system
	$(BIN)/python -m pytest --quiet --numprocesses 2 --dist loadgroup -m xdist_group tests/system

lint: $(DEVELOPING)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# It needs node 18.18 or later, and npm.
lint-js: $(JS_TOOLS)
	node .ci/js/check.js

bench: $(DEVELOPING)
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.cost

paper: $(DEVELOPING)
	$(BIN)/python -m benchmarks.paper

certify: $(DEVELOPING)
	$(BIN)/python -m benchmarks.certify
	$(BIN)/python -m benchmarks.shield
	$(BIN)/python -m benchmarks.shield.real_time

field: $(DEVELOPING)
	$(BIN)/python -m benchmarks.field

clean:
	rm -rf .venv node_modules build dist

$(INSTALLED): pyproject.toml deploy/constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "heronfleet needs Python 3.11 or later. Try: make PYTHON=python3.11")'
	@echo "Installing into .venv. This takes a minute or two, once."
	@test -x $(BIN)/python || $(PYTHON) -m venv .venv
	@$(INSTALL) --editable .
	@$(BIN)/python -m compileall -q orchestrator vehicles plugins
	@touch $@

$(DEVELOPING): $(INSTALLED)
	@$(INSTALL) --editable '.[dev]'
	@touch $@

$(JS_TOOLS): package.json
	@npm install --include=dev --ignore-scripts --no-audit --no-fund --loglevel=error
	@touch $@
