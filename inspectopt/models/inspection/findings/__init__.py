"""What is said of a rule beside its figures: warnings, curves and thresholds in size."""
