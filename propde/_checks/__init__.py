"""What we tell the user about their samples, their design and the fit."""
