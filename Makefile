PYTHON ?= python3
export PATH := $(CURDIR)/.venv/bin:$(PATH)
PYTEST := -m pytest --numprocesses 2 --dist worksteal
QUICK := $(PYTEST) -m "not slow" --ignore tests/slow

.PHONY: book pdf pdf-tools test test-all test-newest test-lowest lint
.PHONY: opening mice spike-in benchmark benchmark-page all-studies

book: .venv/installed  # --all, because an incremental build misses changes to the package
	.venv/bin/jupyter-book build . --all --warningiserror --keep-going $(OPTIONS)
	@echo "Open $(CURDIR)/_build/html/index.html"

pdf: pdf-tools book  # prints the built pages, with Chromium
	.venv/bin/python book/_tools/pdf.py

pdf-tools: .venv/installed  # says what is missing before the long build, and not after it
	.venv/bin/python book/_tools/pdf.py --check

test: .venv/for-tests
	.venv/bin/python $(QUICK)

test-all: pdf-tools test book  # with this variable, a test that lacks a tool fails and does not skip
	PROPDE_TEST_ALL=1 .venv/bin/python $(PYTEST) -m slow

# The extras hold some versions back. These two test a plain install instead: with the newest
# version of each dependency, and with the oldest that we allow.
test-newest:
	$(PYTHON) -m venv --clear .venv-newest
	.venv-newest/bin/python -m pip install --quiet --editable ".[test]" pyarrow
	PATH="$(CURDIR)/.venv-newest/bin:$$PATH" python $(QUICK)

test-lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	sed -n '/^dependencies/,/^]/s/ *"\(.*\)>=\(.*\)",/\1==\2/p' pyproject.toml > .venv-lowest/pins.txt
	.venv-lowest/bin/python -m pip install --quiet -c .venv-lowest/pins.txt --editable ".[test]"
	PATH="$(CURDIR)/.venv-lowest/bin:$$PATH" python $(QUICK)

lint: .venv/installed
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/lint-imports --no-cache --no-logo

# These rewrite data/recorded, and the pages and pictures that show results.
# See data/README.md for what each needs.
opening mice spike-in benchmark benchmark-page all-studies: .venv/installed
	.venv/bin/python -m tests.benchmarks.$(subst -,_,$@) $(OPTIONS)

# In two steps, so that a first `make test` does not wait for the tools that build the book.
.venv/for-tests: pyproject.toml
	test -x .venv/bin/python || $(PYTHON) -m venv .venv
	.venv/bin/python -m pip install --quiet --editable ".[formats,test]"
	touch $@

.venv/installed: .venv/for-tests
	.venv/bin/python -m pip install --quiet --editable ".[book,dev]"
	touch $@
