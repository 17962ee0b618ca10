"""The refusal, and the methods' names. The command line needs both before NumPy is loaded."""

METHODS = ("mixture", "cabrera-yu", "storey", "t-test", "permutation")


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the remedy."""
