"""The best adaptive plan, as a partially observable Markov decision process (POMDP).

    graph       the belief space made finite, by aggregating the beliefs that can be reached
    bellman     the Bellman backup, and backward induction over one unit's ages
    bands       the first unit's first reading, put in a few bands that are in order
    solver      those for every birth, and the service that its choices make
    lagrange    the multipliers that keep the limits on risk
    search      rounds of all these, judged on fresh lives

Source, for the belief MDP and its Bellman equation: the POMDP tutorial of Brown University's AI group.
"""
