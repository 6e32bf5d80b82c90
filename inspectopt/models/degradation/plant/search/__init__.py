"""The searches for a plant's best rule and its adaptive plan. Both compare plans on common random numbers."""
