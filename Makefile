PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# pip sets up the environments, unless UV names the faster uv.
NEW_VENV = $(1) -m venv $(2)
INSTALL = $(1)/bin/pip install --quiet
ifdef UV
NEW_VENV = $(UV) venv --quiet --allow-existing --python $(1) $(2)
INSTALL = $(UV) pip install --quiet --python $(1)
endif
# The oldest dependencies have wheels for the oldest Python.
OLDEST_PYTHON ?= python3.11
OLDEST := $(VENV)/oldest
SITE ?= out/docs
# Arguments for pytest, such as a folder or -k.
TESTS ?=

.PHONY: quickstart test test-slow test-oldest lint docs notebooks

quickstart: $(VENV)/installed
	$(BIN)/nsinfer run quickstart --out out/quickstart --resume

test: $(VENV)/installed-dev
	$(BIN)/nsinfer run quickstart --check  # compiles the kernels once, not in each of pytest's workers
	OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile $(TESTS)

test-slow: $(VENV)/installed-dev
	$(BIN)/pytest -m slow $(TESTS)

test-oldest: $(OLDEST)/installed
	OMP_NUM_THREADS=1 $(OLDEST)/bin/pytest $(TESTS)

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

docs: $(VENV)/installed-docs
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --conf-dir docs . $(SITE)
	@echo "Open $(SITE)/index.html."

notebooks: $(VENV)/installed-dev quickstart
	$(BIN)/python docs/notebooks/execute.py

$(BIN)/python:
	$(call NEW_VENV,$(PYTHON),$(VENV))

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(call INSTALL,$(VENV)) --editable .
	touch $@

$(VENV)/installed-dev: pyproject.toml | $(BIN)/python
	$(call INSTALL,$(VENV)) --editable ".[test,lint,mpi]"
	touch $@ $(VENV)/installed

$(VENV)/installed-docs: pyproject.toml | $(BIN)/python
	$(call INSTALL,$(VENV)) --editable ".[docs]"
	touch $@ $(VENV)/installed

$(OLDEST)/installed: pyproject.toml .ci/oldest.py
	rm -rf $(OLDEST)
	$(call NEW_VENV,$(OLDEST_PYTHON),$(OLDEST))
	$(OLDEST)/bin/python .ci/oldest.py > $(OLDEST)/pins.txt
	$(call INSTALL,$(OLDEST)) --constraint $(OLDEST)/pins.txt --editable ".[test]"
	touch $@
