PYTHON ?= python3
export PATH := $(CURDIR)/.venv/bin:$(PATH)

.PHONY: book pdf pdf-tools test test-lowest lint mice spike-in benchmark all-studies

book: .venv/installed  # --all, because an incremental build misses changes to the package
	.venv/bin/jupyter-book build . --all --warningiserror --keep-going $(OPTIONS)
	@echo "Open $(CURDIR)/_build/html/index.html"

pdf: pdf-tools book  # prints the built pages, with Chromium
	.venv/bin/python .github/pdf.py

pdf-tools: .venv/installed  # says what is missing before the long build, and not after it
	.venv/bin/python .github/pdf.py --check

test: .venv/installed
	.venv/bin/pytest --numprocesses 2 --dist worksteal

test-lowest:  # the package's tests, with the oldest version of each dependency that we allow
	$(PYTHON) -m venv --clear .venv-lowest
	sed -n '/^dependencies/,/^]/s/ *"\(.*\)>=\(.*\)",/\1==\2/p' pyproject.toml > .venv-lowest/pins.txt
	.venv-lowest/bin/python -m pip install --quiet -c .venv-lowest/pins.txt -e . pytest-xdist playwright
	.venv-lowest/bin/pytest --numprocesses 2 --ignore tests/test_chapters.py --ignore tests/test_pages.py \
		--ignore tests/test_pdf.py

lint: .venv/installed
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/lint-imports --no-cache --no-logo

# These rewrite data/recorded. See data/README.md for what each needs.
mice spike-in benchmark all-studies: .venv/installed
	.venv/bin/python -B data/record/$(subst -,_,$@).py $(OPTIONS)

.venv/installed: pyproject.toml
	test -x .venv/bin/python || $(PYTHON) -m venv .venv
	.venv/bin/python -m pip install --quiet --editable ".[book,dev]"
	touch $@
