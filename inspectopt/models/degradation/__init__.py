"""A crack, a wall loss or a wear scar that grows to a critical size: when to inspect and to repair."""
