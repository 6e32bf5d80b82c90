"""Advice for a register of units, from the whole history of each."""
