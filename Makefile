PYTHON ?= python3
BIN := .venv/bin

# Without cached bytecode, each worker and each test of the command line would compile lotsim again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint bench

demo: .venv/run
	@$(BIN)/lotsim audit screening-rework-published

test: .venv/dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pyright

# Two hours or more on two cores, most of it in `intervals`. BENCH="speed scaling" runs only those.
BENCH ?= speed commands released scaling waiting intervals combinations peers slips diagnoses derive solvers optimize catalogue random_trees plans papers long_checks
bench: .venv/dev $(if $(filter peers solvers,$(BENCH)),.venv-peers/ready)
	@for name in $(BENCH); do PYTHONPATH=tests $(BIN)/python benchmarks/$$name.py || exit; done

# Apart, because stockpyl pins an old Sphinx.
.venv-peers/ready:
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/python -m pip install -q supplynetpy==0.5.1 stockpyl==1.0.2 cimba==0.9.6
	@touch $@

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	@touch $@

.venv/dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[dev]"
	@touch $@ .venv/run
