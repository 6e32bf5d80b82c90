"""A register's numbers: the readings as sizes, and each life's own wall, limit and costs.

`scale` brings columns to one unit, and `by_life` spreads a fact over the life that it is written in. `sizes`
reads the readings and the nominal, `limits` and `costs` the other facts, and `inches` looks for a wrong unit.
"""
