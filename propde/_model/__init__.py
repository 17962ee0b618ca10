"""The validated experiment, its design, and the one linear model that summarises it."""
