PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv/lowest
INSTALL := $(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode \
	--constraint envs/requirements.txt

.PHONY: run reproduce setup test lint test-lowest test-cluster bench site docs pictures pins

run: setup  ## every study with few trials
	@$(BIN)/dcmcore reproduce --preset quick --config config/config.yaml

reproduce: setup  ## every study with the papers' trial counts
	@$(BIN)/dcmcore reproduce --preset full --config config/config.yaml

setup: .venv/.installed

test: lint site
	$(BIN)/python -m compileall -q dcmcore
	$(BIN)/pytest --numprocesses 2 --dist loadfile

test-lowest: .venv/.test  ## the tests, with the oldest versions that pyproject.toml allows
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip compile --quiet --python $(LOWEST)/bin/python --resolution lowest-direct \
		pyproject.toml --extra cluster --extra formats --extra images > $(LOWEST)/lowest.txt
	$(BIN)/uv pip install --quiet --python $(LOWEST)/bin/python --compile-bytecode \
		--constraint $(LOWEST)/lowest.txt --editable '.[cluster,formats,images]' --group test
	$(LOWEST)/bin/pytest --numprocesses 2 --dist loadfile -W ignore::DeprecationWarning $(TESTS)

lint: .venv/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

test-cluster: .venv/.test  ## needs root on Debian or Ubuntu; see docs/clusters.md
	tests/slurm/with-slurm $(BIN)/pytest -m slurm tests/slurm

bench: .venv/.bench
	@for script in benchmarks/bench_*.py; do \
		OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python $$script || exit 1; done

docs: setup  ## the files that are generated from the code
	$(BIN)/python -m dcmcore.config.reference config/config.yaml docs/settings.md
	$(BIN)/python -m dcmcore.config.results_reference > docs/results.md

site: .venv/.test  ## the manual as web pages; a broken link fails
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --clean

pictures: .venv/.test  ## the manual's figures and screenshots; needs Chromium
	$(BIN)/python docs/pictures/diagrams.py
	$(BIN)/python docs/pictures/examples.py
	$(BIN)/python docs/pictures/screenshots.py

pins: $(BIN)/uv
	$(BIN)/uv pip compile --quiet --universal --no-header --no-annotate --python-version 3.11 \
		pyproject.toml --extra cluster --extra formats --extra images --group test --output-file envs/requirements.txt

# uv installs the stack about twenty times as fast as pip.
$(BIN)/uv:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"dcmcore needs Python 3.11 or newer: run make PYTHON=/path/to/python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check uv

.venv/.installed: pyproject.toml envs/requirements.txt | $(BIN)/uv
	$(INSTALL) --editable '.[images]'
	@touch $@

.venv/.test: .venv/.installed
	$(INSTALL) --editable '.[cluster,formats,images]' --group test
	@# A second, independent reader of the stores.
	$(BIN)/uv pip install --quiet --python $(BIN)/python --target .venv/zarr2 'zarr==2.18.*' 'numcodecs<0.16'
	@touch $@

.venv/.bench: .venv/.installed
	$(INSTALL) --group bench
	@touch $@
