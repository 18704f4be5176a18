PYTHON ?= python3
FILE ?= scenarios/world.xlsx
FILES ?= scenarios
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
# uv installs in seconds. It reads none of pip's settings, so pip takes over if it fails.
INSTALL = { command -v uv >/dev/null && uv pip install --quiet --python $(BIN)/python --constraint constraints.txt $(1); } || $(PIP) $(1)
TREE := build/tree/plantplan

.PHONY: solve check batch hedge paper solvers install test test-all lint bench docs

solve: install
	@$(BIN)/plantplan solve "$(FILE)" $(if $(SCENARIO),--scenario "$(SCENARIO)") $(ARGS)

check: install
	@$(BIN)/plantplan check "$(FILE)" $(ARGS)

batch: install
	@$(BIN)/plantplan batch $(if $(filter command,$(origin FILE)),"$(FILE)",$(FILES)) $(if $(SCENARIO),--scenario "$(SCENARIO)") $(ARGS)

hedge: install
	@$(BIN)/plantplan hedge "$(if $(filter file,$(origin FILE)),scenarios/relocation.xlsx,$(FILE))" $(ARGS)

paper: install
	@$(BIN)/python -m plantplan.studies.paper results/paper

# idaes get-extensions can fail with exit status 0, so go by whether its solvers are there afterwards.
solvers: install
	@$(BIN)/idaes get-extensions $(ARGS) >.venv/get-extensions.log 2>&1 || true
	@$(BIN)/plantplan solvers --json | grep '"origin": "IDAES"' >/dev/null || { \
		echo "IDAES could not fetch its solvers. It needs the internet, and a platform that it has builds for;"; \
		echo "a near one may do: make solvers ARGS='--distro ubuntu2204'. Its own words are in .venv/get-extensions.log."; \
		echo "plantplan works without them, with the solvers below."; }
	@$(BIN)/plantplan solvers

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "plantplan needs Python 3.11 or later: make PYTHON=python3.12")'
	@echo "Installing plantplan in .venv; the first time takes a minute or two." >&2
	@$(PYTHON) -m venv .venv
	@{ $(call INSTALL,--editable .); } >&2
	@touch $@

.venv/installed-dev: .venv/installed
	@{ $(call INSTALL,--editable ".[dev]"); } >&2
	@touch $@

test: .venv/installed-dev
	$(BIN)/pytest --numprocesses 2 -m "not slow" $(ARGS)

test-all: test
	$(BIN)/pytest --numprocesses 2 -m slow $(ARGS)

# mypy and import-linter cannot see through the mapping of folders to one package, so they get a tree of links.
lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf $(TREE) && mkdir -p $(TREE)
	ln -s "$(CURDIR)"/plantplan/* $(foreach part,model solvers data scenarios,"$(CURDIR)/$(part)") $(TREE)
	cd build/tree && ../../$(BIN)/mypy --config-file ../../pyproject.toml plantplan ../../benchmarks/*.py ../../docs/*.py
	cd build/tree && PYTHONPATH=. ../../$(BIN)/lint-imports --config ../../pyproject.toml --no-cache

bench: .venv/installed-dev
	$(BIN)/python benchmarks/run.py $(ARGS)

docs: install
	$(BIN)/python docs/make_reference.py
