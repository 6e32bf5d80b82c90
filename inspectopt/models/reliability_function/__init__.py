"""A short formula for a table of failure rates, by the network operator method."""
