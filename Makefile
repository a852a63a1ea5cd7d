# Each target does its own set-up. It needs Python 3.11 or newer, with venv.
PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
# Fills numba's cache, so that the first run starts as quickly as later ones.
COMPILE := $(BIN)/python -m fecgmon.pipeline.warm_up

.PHONY: demo install test lint wheel-check clean

demo: install
	$(BIN)/fecgmon demo $(ARGS)

install: .venv/installed

test: lint
	$(COMPILE)
	$(BIN)/pytest -n 2 --dist loadfile $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32 -p fecgmon
	$(BIN)/lint-imports --no-cache

# Builds the wheel, and runs the main job from it in a fresh environment.
wheel-check: .venv/installed-dev
	$(BIN)/python .ci/wheel_check.py

clean:
	rm -rf .venv build dist

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --editable .
	$(COMPILE)
	touch $@

.venv/installed-dev: pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/installed
