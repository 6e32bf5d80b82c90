"""What is said of a plan beside its figures: warnings, instructions and CSV files."""
