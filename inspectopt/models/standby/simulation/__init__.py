"""The Monte Carlo check of the exact figures."""
