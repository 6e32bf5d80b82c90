"""A component with hidden, growing defects: when to inspect closely, repair or retire it."""
