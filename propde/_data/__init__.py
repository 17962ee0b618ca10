"""A table of expression in memory: its samples and groups, its scale and its design."""
