"""One table, several laws: a fit for each level of a column, or for each mode of failure.

`labels` reads the column, `levels` fits each of its levels, and `comparison` tests them against the pooled
fit. `growth`, with `growth_ratio`, and `lifetimes` do so for their commands. `modes` fits competing risks,
and `screening` has the cheap tests by which an unused column is found to split the data.
"""
