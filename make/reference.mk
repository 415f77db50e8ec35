# docs/reference, which Sphinx writes from the docstrings and, through Doxygen, from the headers.

.PHONY: reference build-reference lint-reference
LINT_PACKAGES += doxygen
TIDY_TARGETS += lint-reference
MYPY_PATHS += make/reference/conf.py

build-reference:
	@rm -rf build/reference && mkdir -p build/reference
	doxygen make/reference/Doxyfile
	$(PYTHON) -m sphinx --quiet --fail-on-warning --builder markdown \
		--doctree-dir build/reference/doctrees make/reference build/reference/pages

# Other versions of Doxygen or Python lay the pages out a little differently, so this only tells.
lint-reference: build-reference
	@diff -rq build/reference/pages docs/reference || echo "docs/reference differs: run make reference"

reference: $(READY) ## write docs/reference from the docstrings and the headers
	@sh make/install-packages.sh doxygen
	@$(MAKE) --no-print-directory build-reference
	@rm -rf docs/reference && cp -r build/reference/pages docs/reference
