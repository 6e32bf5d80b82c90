"""The searches for the best design."""
