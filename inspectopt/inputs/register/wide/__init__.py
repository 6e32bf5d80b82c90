"""A table with a column for each survey. `headers` finds them, and `melting` gives each cell a row."""
