"""The search for the cheapest rule."""
