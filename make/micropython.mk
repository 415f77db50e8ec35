# The MicroPython module, whose halves are checked apart from the host's code.

.PHONY: lint-micropython
TIDY_TARGETS += lint-micropython

MICROPYTHON_TREE = $(shell $(PYTHON) -c \
	"from trislot._toolchain import micropython_tree; print(micropython_tree())")
MICROPYTHON_GLUE = $(wildcard micropython/native/*.c) tests/cross/linked.c

lint-micropython:
	$(PYTHON) -m mypy --cache-dir build/mypy-micropython --config-file micropython/mypy.ini
	@mkdir -p build
	$(PYTHON) -B "$(MICROPYTHON_TREE)/tools/mpy_ld.py" --preprocess -o build/module_names.h \
		$(MICROPYTHON_GLUE) micropython/native/module.h
	clang-tidy --quiet --header-filter=micropython/native/ $(MICROPYTHON_GLUE) -- $(TIDY_FLAGS) \
		-isystem "$(MICROPYTHON_TREE)" -Ibuild '-DMP_CONFIGFILE=<module_names.h>' -DNO_QSTR \
		-DNDEBUG -DMICROPY_ENABLE_DYNRUNTIME '-DTSL_METHODS=METHOD(3some)' -DTSL_SHARES
