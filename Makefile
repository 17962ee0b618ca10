PYTHON ?= python3
export PATH := $(CURDIR)/.venv/bin:$(PATH)

.PHONY: book test lint mice spike-in benchmark

book: .venv/installed  # --all, because an incremental build misses changes to the package
	.venv/bin/jupyter-book build . --all --warningiserror --keep-going
	@echo "Open $(CURDIR)/_build/html/index.html"

test: .venv/installed
	.venv/bin/pytest --numprocesses 2 --dist worksteal

lint: .venv/installed
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy

# These rewrite data/recorded. See data/README.md for what each needs.
mice spike-in benchmark: .venv/installed
	.venv/bin/python -B data/record/$(subst -,_,$@).py $(OPTIONS)

.venv/installed: pyproject.toml
	test -x .venv/bin/python || $(PYTHON) -m venv .venv
	.venv/bin/python -m pip install --quiet --editable ".[book,dev]"
	touch $@
