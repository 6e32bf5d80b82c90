"""From field data to parts of a scenario."""
