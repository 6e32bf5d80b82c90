"""A law of growth, from sizes that were read as units aged."""
