"""What a result says beside its figures: warnings, the opening of a plan, and curves."""
