.PHONY: lint lint-python lint-c format

tracked = $(wildcard $(shell git ls-files --cached --others --exclude-standard $(1)))
C_FILES = $(call tracked,'*.c' '*.h' '*.cpp' '*.ino')

# C that needs a chip's or MicroPython's headers is checked by a target of its own part, which
# adds itself to TIDY_TARGETS.
TIDY_FILES += $(call tracked,'core_c/*.c' 'python/*.c' 'tests/c/*.c' 'examples/*.c' 'benchmarks/*.c')
TIDY_FLAGS = -std=c99 -Icore_c/include -Icore_c/src -DTSL_OPTION_NAMES -DALL_METHODS='&trislot_3some' \
	-isystem $(shell $(PYTHON) -c "import sysconfig; print(sysconfig.get_path('include'))")
MYPY_PATHS += python/trislot $(wildcard python/*.py benchmarks/*.py examples/*.py) setup.py make/tidy.py

lint: $(READY) ## run ruff, mypy, clang-format and clang-tidy
	@sh make/install-packages.sh $(LINT_PACKAGES) $(TEST_PACKAGES)
	@$(MAKE) --no-print-directory READY= lint-python lint-c $(TIDY_TARGETS)

lint-python:
	$(PYTHON) -m ruff check
	$(PYTHON) -m ruff format --check
	$(PYTHON) -m mypy $(MYPY_PATHS)

lint-c:
	@echo clang-format; clang-format --dry-run --Werror $(C_FILES)
	@echo clang-tidy; $(PYTHON) make/tidy.py $(TIDY_FILES) -- $(TIDY_FLAGS)

format: $(READY) ## format all Python and C
	@sh make/install-packages.sh $(LINT_PACKAGES)
	$(PYTHON) -m ruff check --fix-only --quiet
	$(PYTHON) -m ruff format
	clang-format -i $(C_FILES)
