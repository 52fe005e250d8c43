PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

KERNEL := $(wildcard src/omqa/kernel/*.py src/omqa/kernel/*.pxd)

.PHONY: demo test lint lint-page bench hermit

demo: $(VENV)/.installed
	$(BIN)/omqa query examples/wards.omq -q 'q(?x) :- NeedsFilter(?x)'

test: $(VENV)/.installed-dev
	$(BIN)/pytest --numprocesses auto --dist loadgroup -rs

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict src

lint-page:
	npx --yes @biomejs/biome@2.6.11 ci

bench: $(VENV)/.installed
	$(BIN)/python -m pip install --quiet --editable '.[bench]'
	missed=0; \
	$(foreach part,$(if $(WORK),,$(if $(DATASETS),published large records selective) changes stores), \
	  $(BIN)/python benchmarks/$(part).py $(if $(DATASETS),"$(DATASETS)") || missed=1;) \
	$(foreach part,$(if $(WORK),,closed pedigrees conflicts cluster),$(BIN)/python benchmarks/$(part).py || missed=1;) \
	$(BIN)/python benchmarks/run.py $(if $(DATASETS),--datasets "$(DATASETS)") $(WORK) && exit $$missed

hermit: $(VENV)/.installed
	$(BIN)/python -m pip install --quiet owlready2
	$(BIN)/python tests/against_hermit.py $(or $(COUNT),3000)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml setup.py $(KERNEL) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml setup.py $(KERNEL) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@
