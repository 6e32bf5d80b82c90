"""Working units with one spare and one repair crew: how long the system lasts, and how fast to repair."""
