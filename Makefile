# Each target sets up its own virtual environment first. It needs Python 3.11 or newer, with pip.
PYTHON ?= python3
VENV ?= .venv
WORKERS ?= auto
NEWEST_PYTHON ?= python3.15
BIN = $(VENV)/bin

.PHONY: demo test test-lowest test-newest test-frozen lint docs benchmark sweep clients

demo: $(VENV)/runtime.installed
	$(BIN)/massieu state CO2 T=300K p=8MPa --model reference --model pr
	$(BIN)/massieu saturation CO2 T=280K --model reference --model pr

test: $(VENV)/dev.installed
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n $(WORKERS) --maxprocesses 4 --dist loadgroup

test-lowest:
	mkdir -p build
	$(PYTHON) .ci/lowest.py > build/lowest.txt
	$(MAKE) test VENV=$(VENV)-lowest PIP_OPTIONS="--constraint build/lowest.txt"

test-newest:
	$(MAKE) test VENV=$(VENV)-newest PYTHON=$(NEWEST_PYTHON)

test-frozen: $(VENV)/runtime.installed
	$(BIN)/python -m pip install --quiet --disable-pip-version-check pyinstaller
	$(BIN)/python .ci/frozen.py

lint: $(VENV)/dev.installed
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/dev.installed
	$(BIN)/mkdocs build --strict

benchmark: $(VENV)/dev.installed
	$(BIN)/python benchmarks/run.py

sweep: $(VENV)/dev.installed
	$(BIN)/python benchmarks/sweep.py
	$(BIN)/python benchmarks/saft_sweep.py pure
	$(BIN)/python benchmarks/saft_sweep.py mixtures
	$(BIN)/python benchmarks/mixture_sweep.py
	$(BIN)/python benchmarks/mixture_sweep.py --random 40 --isotherms 6 --points 60 --stride 4
	$(BIN)/python benchmarks/solid_sweep.py

# It makes an environment of its own, in a temporary folder.
clients:
	$(PYTHON) benchmarks/clients.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/runtime.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/dev.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check $(PIP_OPTIONS) --editable ".[test,lint,docs]"
	touch $@
