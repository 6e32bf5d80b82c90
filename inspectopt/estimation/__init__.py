"""From field data to parts of a scenario, by maximum likelihood.

`lifetimes`, `growth` and `detection` each read a table, write down its log-likelihood and return an
`Analysis`. `splits` repeats the first two for each level of a column.
They share the rest:

    likelihood/   Newton's method, profile-likelihood intervals, the Bartlett correction, importance sampling
    selection     ranking by AIC, and estimates on the boundary
    results       the keys of result.json, and the `Analysis` that holds them
    presentation  tables, warnings and a chart
    options       the values that the commands' options may take
    cells         helpers for reading tables
"""
