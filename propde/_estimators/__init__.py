"""The entry points. They run the methods in paper, mixture and baselines, and add notes."""
