PYTHON ?= python3
# PYTHON is looked for on the user's own PATH, or an earlier .venv would answer to its name.
USERS_PYTHON := PATH="$(PATH)" $(PYTHON)
export PATH := $(CURDIR)/.venv/bin:$(PATH)
NEW_ENOUGH := import sys; sys.exit(sys.version_info < (3, 11))
VENV_WORKS := $(shell test -f .venv/bin/activate && .venv/bin/python -c '$(NEW_ENOUGH)' 2>/dev/null && echo yes)
# On an older Python, pip would search for many minutes before it gave up.
CHECK_PYTHON = $(USERS_PYTHON) -c '$(NEW_ENOUGH)' || { \
  echo "propde needs Python 3.11 or later, and $(PYTHON) is older than that or is missing."; \
  echo "Name a newer one, like this: make $(or $(MAKECMDGOALS),book) PYTHON=python3.12"; \
  exit 1; } >&2
PYTEST := -m pytest --numprocesses 2 --dist worksteal
QUICK := $(PYTEST) -m "not slow" --ignore tests/slow

.PHONY: book pdf pdf-tools test test-all test-newest test-lowest lint new-venv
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
	@$(CHECK_PYTHON)
	@$(USERS_PYTHON) -m venv --clear .venv-newest
	.venv-newest/bin/python -m pip install --quiet --editable ".[test]" pyarrow
	PATH="$(CURDIR)/.venv-newest/bin:$$PATH" python $(QUICK)

test-lowest:
	@$(CHECK_PYTHON)
	@$(USERS_PYTHON) -m venv --clear .venv-lowest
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

new-venv:
	rm -rf .venv
	@$(CHECK_PYTHON)
	@$(USERS_PYTHON) -m venv .venv

# In two steps, so that a first `make test` does not wait for the tools that build the book.
# A .venv that is half made, or whose Python is too old, is replaced. One without pip is given it.
.venv/for-tests: pyproject.toml $(if $(VENV_WORKS),,new-venv)
	@.venv/bin/python -c 'import pip' 2>/dev/null || .venv/bin/python -m ensurepip
	.venv/bin/python -m pip install --quiet --editable ".[formats,test]"
	touch $@

.venv/installed: .venv/for-tests
	.venv/bin/python -m pip install --quiet --editable ".[book,dev]"
	touch $@
