PYTHON ?= python3
# If the conda environment of environment.yml is active, make uses it and creates no other.
VENV ?= $(or $(filter %/ssl-lib,$(CONDA_PREFIX)),.venv)
SLOW := book/mnist.ipynb book/half_moons.ipynb
NOTEBOOKS ?= $(SLOW) $(filter-out $(SLOW),$(wildcard book/*.ipynb))
QUICK := $(filter-out $(SLOW) book/own_method.ipynb,$(NOTEBOOKS))
READY := $(VENV)/.ready
LOCKED := --quiet --requirement requirements.lock --editable .
NODE_READY := node_modules/.package-lock.json
# Older makes honour the PATH below only if a shell is named.
SHELL := bash
# Some containers set this, and then each of the tests' many processes compiles the library anew.
unexport PYTHONDONTWRITEBYTECODE
export PATH := $(abspath $(VENV))/bin:$(PATH)

BOOK_TESTS := book/test_browser.py book/test_lab.py book/test_notebooks.py book/test_pages.py \
	book/test_navigation.py book/test_other_browsers.py book/test_slides.py book/test_targets.py \
	book/test_pdf.py book/test_print.py project/test_environment.py project/test_install.py
RENDER := jupyter-book build . --all --warningiserror --nitpick --keep-going
PYTEST := pytest -n 2 --dist worksteal
BY_CHAPTER := -n 2 --dist loadscope --no-loadscope-reorder
NBVAL := pytest --nbval --nbval-current-env --nbval-sanitize-with tests/nbval.cfg

.PHONY: book html pdf lab refresh scripts lint check test unit pages chapters breakages weekly narrow \
	oldest animation autoencoder embeddings benchmark lock wheels course

# These run two processes side by side. A waiting thread of BLAS would spin, and slow the other.
PARALLEL := check unit pages chapters breakages weekly narrow oldest
$(PARALLEL): export OPENBLAS_THREAD_TIMEOUT := 4
$(PARALLEL): export OMP_WAIT_POLICY := passive

book: $(READY)
	rm -rf _build && $(RENDER)

html: $(READY)
	rm -rf _build && BOOK_STORED_OUTPUTS=1 $(RENDER)

pdf: html
	python -m tools.pdf

# Jupyter runs the script of a stored player only in a notebook that is trusted.
lab: $(READY)
	jupyter trust book/*.ipynb
	jupyter lab book/index.ipynb

refresh: $(READY)
	ruff check --quiet --fix-only $(NOTEBOOKS)
	ruff format --quiet $(NOTEBOOKS)
	python -m tools.refresh $(NOTEBOOKS)

course: $(READY)
	python -m tools.course

scripts: $(READY)
	python -m tools.scripts

lint: $(READY) $(NODE_READY)
	ruff check .
	ruff format --check .
	mypy
	lint-imports --no-cache --no-logo
	npm run --silent lint

check: lint
	$(PYTEST) -m "not slow and not browser and not weekly"

# Linting and rendering use one core each, so they run side by side.
test: $(READY) $(NODE_READY)
	$(MAKE) --jobs 2 lint html
	$(MAKE) --old-file html unit pages chapters breakages

unit: $(READY)
	$(PYTEST) -m "not browser and not weekly"

pages: html
	$(PYTEST) -m "browser and not weekly" tests/book

chapters: $(READY)
	$(NBVAL) $(BY_CHAPTER) $(NOTEBOOKS)

breakages: $(READY)
	python -m tools.break_and_check

# The slow checks that `make test` leaves out.
weekly: pdf narrow
	$(PYTEST) -m weekly
	python -m tools.break_and_check --slow

narrow: $(READY)
	python -m tools.narrow $(NBVAL) $(BY_CHAPTER) $(QUICK)
	python -m tools.narrow $(PYTEST) tests/compat tests/input

# tests/compat holds pickles from pandas 3, which pandas 2 cannot read.
oldest: $(READY)
	uv venv --quiet --clear --python 3.11 .venv-oldest
	uv pip compile pyproject.toml --extra dask --extra xlsx --resolution lowest-direct \
		--python-version 3.11 --only-binary :all: --quiet | uv pip install --quiet --python .venv-oldest --requirement - \
		--editable ".[test]" anywidget nbclient
	.venv-oldest/bin/pytest -n 2 -m "not browser and not weekly" $(addprefix --ignore tests/,compat $(BOOK_TESTS))

animation: $(READY)
	python -m tools.animation

# The first seed is shipped. The others show how much the results depend on the training.
autoencoder: $(READY)
	pip install --quiet torch
	python -m tools.autoencoder
	for seed in 1 2; do python -m tools.autoencoder --seed $$seed --output autoencoder-$$seed.npy; done

embeddings: $(READY)
	pip install --quiet sentence-transformers
	pytest tests/book/test_pretrained.py

benchmark: $(READY)
	pip install --quiet --constraint requirements.lock --editable ".[benchmarks]"
	python -m benchmarks

lock: $(READY)
	uv pip compile pyproject.toml --extra book --extra dask --extra test --extra xlsx \
		--universal --python-version 3.11 --no-header --no-annotate --quiet --output-file requirements.lock
	python -m tools.wheels

wheels: $(READY)
	python -m tools.wheels

$(NODE_READY): package.json package-lock.json
	npm ci --silent

# uv is several times as quick, but does not read pip's settings, such as a mirror.
$(READY): pyproject.toml requirements.lock
	test -d $(VENV)/conda-meta || $(PYTHON) -m venv $(VENV)
	$(VENV)/bin/python -m pip install --quiet uv
	$(VENV)/bin/uv pip install --python $(VENV) --compile-bytecode $(LOCKED) \
		|| $(VENV)/bin/python -m pip install $(LOCKED)
	touch $@
