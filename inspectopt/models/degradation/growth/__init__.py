"""How one unit degrades, and what an inspection reads of it."""
