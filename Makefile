PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin
INSTALLED := .venv/installed

# Each of the tests' many processes would compile the project again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-full bench lint format libraries

demo: libraries
	$(BIN)/python manage.py demo --port $(PORT)

test: libraries
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal --durations 10 -m "not full"

# Starts its own PostgreSQL and Redis, where they are installed. A third worker keeps two cores
# busy while a test waits for a server.
test-full: libraries
	$(BIN)/python -m tests.services $(BIN)/pytest -q -n 3 --dist loadgroup --no-loadscope-reorder --durations 15 -m "full and not sweep or both_databases"
	$(BIN)/pytest -q -n 2 --dist loadgroup --no-loadscope-reorder --durations 5 -m "full and sweep"

bench: libraries
	$(BIN)/python -m tests.benchmarks

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: $(INSTALLED)
	$(BIN)/ruff check --fix .
	$(BIN)/ruff format .

libraries: $(INSTALLED)
	@$(BIN)/python -m sldc_portal.core.pdf >/dev/null

$(INSTALLED): requirements.lock
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "Python 3.11 or later is needed. Name it with: make PYTHON=python3.11"; exit 1; }
	@$(PYTHON) -m venv .venv || \
		{ echo "On Debian or Ubuntu, first run: sudo apt-get install python3-venv"; exit 1; }
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -r requirements.lock
	@touch $@
