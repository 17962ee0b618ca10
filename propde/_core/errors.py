"""The one error that the package raises for bad input."""


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the remedy."""
