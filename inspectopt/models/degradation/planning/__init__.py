"""The searches for the best periodic rule and the best adaptive plan."""
