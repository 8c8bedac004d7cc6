# Each target sets up what it needs in .venv. Only Python 3.11+, make and a C compiler are assumed.
PYTHON ?= python3
BIN := .venv/bin
NSTAR := $(BIN)/nstar
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check
# Some container images set this, and every start of nstar then compiles its source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-slow exhaustive lint docs generated firmware-demo bench clean

demo: .venv/has-base
	$(NSTAR) generate watchdog_spares checkpoint --out build/demo
	$(NSTAR) check watchdog_spares checkpoint --source build/demo
	$(CC) -std=c99 -Os -Ibuild/demo examples/demo.c build/demo/*.c -o build/demo/demo
	build/demo/demo

test: .venv/has-test
	$(BIN)/pytest -n auto --dist loadfile -m "not ci" -q

test-slow: .venv/has-test .venv/has-docs
	$(BIN)/pytest -n auto -m ci -q

# Every one-argument float function of the runtime, on all 2^32 inputs.
exhaustive: .venv/has-base
	$(BIN)/python scripts/exhaustive.py

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The manual, as build/site/index.html. Any warning, such as of a dead link, fails it.
docs: .venv/has-docs
	rm -rf build/site build/site-cache
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs --doctree-dir build/site-cache . build/site

# Refreshes all that is produced from the source and committed.
generated: .venv/has-base
	$(NSTAR) generate --all --out generated
	$(BIN)/python scripts/model_pages.py

# Needs arm-none-eabi-gcc and qemu-system-arm.
firmware-demo: .venv/has-base
	$(MAKE) -C examples/firmware_demo NSTAR='"$(CURDIR)/$(NSTAR)"' BUILD="$(CURDIR)/build/firmware-demo" run

# Needs arm-none-eabi-gcc with newlib.
bench: .venv/has-bench
	$(BIN)/python benchmarks/decisions.py
	$(BIN)/python benchmarks/tables.py
	$(BIN)/python benchmarks/diagram_growth.py
	$(BIN)/python benchmarks/tool_speed.py
	$(BIN)/python benchmarks/supervisor_cost.py
	$(BIN)/python benchmarks/supervisor_leaks.py

clean:
	rm -rf build .venv

.venv/has-base: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "nstar needs Python 3.11 or later; set PYTHON")'
	$(PYTHON) -m venv .venv
	$(INSTALL) --editable .
	@touch $@

.venv/has-%: .venv/has-base
	$(INSTALL) --editable ".[$*]"
	@touch $@
