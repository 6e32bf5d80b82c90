"""What a result says beside its figures: warnings, an adaptive plan as a few rules, and curves."""
