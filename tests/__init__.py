"""The tests are laid out like the package. book/contributing.md says how to run them."""
