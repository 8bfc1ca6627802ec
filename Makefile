PYTHON ?= python3
VENV ?= .venv
PORT ?= 8000
BIN := $(VENV)/bin

.PHONY: run test test-slow lint format browser

run: $(VENV)/.runtime
	@exec $(BIN)/actistudy up --demo --port $(PORT)

test: $(VENV)/.development browser
	$(BIN)/pytest -m "not slow" --numprocesses auto --maxprocesses 4 --dist worksteal $(ARGS)

test-slow: $(VENV)/.development
	$(BIN)/pytest -m slow $(ARGS)

lint: $(VENV)/.development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: $(VENV)/.development
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

browser:
	@for name in "$$CHROMIUM" chromium chromium-browser google-chrome google-chrome-stable; do \
		command -v "$$name" >/dev/null && exit 0; \
	done; \
	echo "Chromium was not found, so the browser tests will be skipped."; \
	echo "Install it (Debian: apt-get install chromium), or set CHROMIUM to its path."

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "ActiStudy needs Python 3.11 or later; try: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.runtime: requirements.txt pyproject.toml setup.py | $(BIN)/pip
	@echo "Installing ActiStudy into $(VENV); the first time takes a few minutes."
	$(BIN)/pip install --quiet --requirement requirements.txt --editable .
	@touch $@

$(VENV)/.development: requirements-dev.txt $(VENV)/.runtime
	$(BIN)/pip install --quiet --requirement requirements-dev.txt
	@touch $@
