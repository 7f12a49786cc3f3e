PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.ready
UV := $(BIN)/python -m uv
PINS := --quiet --requirement requirements.txt --editable .

EXPLORED := $(basename $(notdir $(wildcard data/examples/sweeps/explore/*.yaml)))

.PHONY: html explore test quick lab lint bench lock

html: $(READY)  ## Rerun every notebook into outputs/
	$(BIN)/baselbook run

explore: $(READY)  ## Pages whose reader moves the parameters, into outputs/explore/
	for name in $(EXPLORED); do \
		$(BIN)/baselbook sweep $$name --file data/examples/sweeps/explore/$$name.yaml --out outputs/explore/$$name || exit; \
	done
	@# Any run rewrites the front page, which then links to them.
	$(BIN)/baselbook run $$(test -f outputs/fdic.html && echo fdic)

test: $(READY)  ## Run every test
	$(BIN)/pytest -n 2 --dist loadfile

quick: $(READY)  ## The tests that start no kernel and no browser
	$(BIN)/pytest -n 2 --dist loadfile -m "not slow"

lab: $(READY)  ## Open JupyterLab on the notebooks
	$(BIN)/jupyter lab notebooks

lint: $(READY)  ## ruff on all code, mypy on the library
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(READY)  ## Speed, as ratios from one run
	$(BIN)/python -m pip install --quiet --constraint requirements.txt --editable ".[bench]"
	@# creditriskengine caps pandas below 3, which the function that we time does not use.
	$(BIN)/python -m pip install --quiet --no-deps creditriskengine==0.31.0
	$(BIN)/python -m benchmarks $(ONLY)

lock: $(READY)  ## Pin the dependencies of pyproject.toml again
	$(UV) pip compile pyproject.toml --extra cluster --extra dev --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file requirements.txt

$(READY): pyproject.toml requirements.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "baselbook needs Python 3.11 or later: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)
	@# uv is several times quicker, but knows nothing of a mirror that is set up for pip alone.
	@# It compiles only when asked, and where Python may not cache bytecode every import would then be slow.
	$(BIN)/python -m pip install --quiet --constraint requirements.txt uv \
		&& $(UV) pip install --python $(BIN)/python --compile-bytecode $(PINS) \
		|| $(BIN)/python -m pip install $(PINS)
	$(BIN)/python -m compileall -q lib
	touch $@
