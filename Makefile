PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint types install

demo: install
	$(BIN)/ramc build
	$(BIN)/ramc run

test: .venv/dev lint types
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n 2

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy has to see the installed shape, in which dsl, compiler and runtime lie inside ramc.
types: .venv/dev
	@tree=$$(mktemp -d) && trap 'rm -r $$tree' EXIT && mkdir $$tree/ramc \
	  && ln -s $(addprefix "$(CURDIR)"/,ramc/* dsl compiler runtime) $$tree/ramc \
	  && MYPYPATH=$$tree $(BIN)/python -P -m mypy --config-file pyproject.toml $$tree/ramc

install: .venv/installed

.venv/installed: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/dev: pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[dev]"
	touch $@ .venv/installed
