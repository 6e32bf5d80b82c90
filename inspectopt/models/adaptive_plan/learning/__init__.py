"""What inspections tell of a failure rate."""
