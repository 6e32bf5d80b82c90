"""The cost of a design by the loss formula, and where that formula holds."""
