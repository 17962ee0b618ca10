"""The tests that only `make test-all` runs. conftest.py marks all of this folder as slow."""
