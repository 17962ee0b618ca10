"""The one linear model, fitted to every gene. Each method starts from its summary."""
