# `make` alone lists the targets. make/*.mk add those of each part.

VENV ?= .venv
PYTHON := $(VENV)/bin/python
# What a target needs before it can run: Debian packages, the virtual environment, the extension.
READY ?= ready
# The same for `make demo` and `make sim`, which need far less.
DEMO_READY ?= $(if $(READY),ready-for-demo)
HOST_PACKAGES := gcc libc6-dev python3-dev python3-venv
ARM_PACKAGES := gcc-arm-none-eabi libnewlib-arm-none-eabi
DEBIAN_PACKAGES := $(ARM_PACKAGES) build-essential git cmake
# Only the tests, the linters and the benchmarks need these.
TEST_PACKAGES := clang libclang-rt-dev
LINT_PACKAGES := clang-format clang-tidy
# The install builds the extension too, and this file spares it a second build.
EXT_BUILT := build/.ext

export PATH := $(abspath $(VENV))/bin:$(PATH)
# The environment is installed uncompiled, so each process would otherwise compile all it imports.
unexport PYTHONDONTWRITEBYTECODE

.DEFAULT_GOAL := help
include $(wildcard make/*.mk)

.PHONY: help ready ready-for-demo ready-for-ci packages ext quick test bench clean fuzz

help:
	@grep -hE '^[a-z-]+:.*## ' $(MAKEFILE_LIST) | sed -E 's/:.*## /\t/' | sort | expand -t 22

# Debian's packages, $(1), are installed while pip makes the environment, $(2).
get_ready = sh make/install-packages.sh $(HOST_PACKAGES) && \
	$(MAKE) --silent --jobs=2 PACKAGES="$(1)" packages $(VENV)/$(2) && $(MAKE) --silent $(EXT_BUILT)

ready:
	+@$(call get_ready,$(DEBIAN_PACKAGES),.installed)

ready-for-demo:
	+@$(call get_ready,$(ARM_PACKAGES),.installed-for-demo)

ready-for-ci:
	+@$(call get_ready,$(DEBIAN_PACKAGES) $(TEST_PACKAGES) $(LINT_PACKAGES),.installed)

packages:
	@sh make/install-packages.sh $(PACKAGES)

install_with = echo "Installing trislot[$(1)] into $(VENV)" && python3 -m venv $(VENV) && \
	$(PYTHON) -m pip install --quiet --no-compile --editable ".[$(1)]" $(2) && \
	mkdir -p build && touch $(EXT_BUILT)

$(VENV)/.installed: pyproject.toml
	@$(call install_with,dev)
	@touch $@ $@-for-demo

$(VENV)/.installed-for-demo: pyproject.toml
	@$(call install_with,sim,matplotlib)
	@touch $@

ext: ## rebuild the CPython extension after a change to the C core
	@$(PYTHON) setup.py --quiet build_ext --inplace >/dev/null
	@touch $(EXT_BUILT)

$(EXT_BUILT): setup.py $(wildcard python/*.py) $(shell find core_c python -name '*.[ch]')
	@$(MAKE) --no-print-directory ext

# tests/conftest.py skips each test that would start a program or a board.
quick: $(READY) ## run the tests that need no compiler and no board, in about a minute
	TRISLOT_QUICK=1 $(PYTHON) -m pytest -n 2 --dist loadfile -m "not slow" tests --ignore tests/micropython

# A third worker uses the time that the others spend waiting for emulated boards. Sorted by their
# number of tests, the files with a few slow ones would come last and run alone.
test: $(READY) ## run every test, on the host and on the emulated board
	@sh make/install-packages.sh $(TEST_PACKAGES)
	$(PYTHON) -m pytest -n 3 --dist loadfile --no-loadscope-reorder --junitxml=build/junit.xml

bench: $(READY) ## measure speed, memory and accuracy against their targets
	@sh make/install-packages.sh $(TEST_PACKAGES)
	@set -e; for script in benchmarks/[!_]*.py; do echo; echo "== $$script"; $(PYTHON) $$script; done

clean: ## remove what was built
	rm -rf build dist python/*.egg-info
	find python -name '*.so' -delete

fuzz: $(READY) ## fuzz the checkpoint loader at length; FUZZ_RUNS sets how long
	@sh make/install-packages.sh $(TEST_PACKAGES)
	FUZZ_RUNS=$${FUZZ_RUNS:-500000} $(PYTHON) -m pytest -n 2 tests/test_checkpoints.py -k fuzzer
