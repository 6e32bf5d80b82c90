"""A result as a summary, and as the exhibits of its report."""
