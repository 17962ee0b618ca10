"""The entry points, a file each, and their results. They prepare, run a method and add notes."""

# These are here because the command line lists them before NumPy is loaded.
METHODS = ("mixture", "cabrera-yu", "storey", "t-test", "permutation")
