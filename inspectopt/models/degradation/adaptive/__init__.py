"""The search for the best adaptive plan."""
