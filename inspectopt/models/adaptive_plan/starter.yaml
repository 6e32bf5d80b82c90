# When to inspect an item, to learn its constant failure rate fastest. A failed item is renewed.
# Four inspections in five find it failed: this suits a test bench, not equipment that must stay available.
# The figures are illustrative: put in your own. Any unit of time will do, if it is the same throughout.
model: adaptive_plan
units: {time: h}                 # a label only

rate_bounds: [1.0e-4, 1.0e-1]    # where the rate surely lies
first_guess: 2.0e-3              # `optimize` gives the best interval for this rate

# `simulate` tries the plan out against a fixed interval. Only it needs these two.
inspections: 100                 # the length of the test
true_rate: 8.0e-3                # the rate that the plan has to find

# During a real test, keep a table with the columns interval and working (yes or no), and run
#   inspectopt advise SCENARIO --log TABLE

# sweep: {true_rate: [2.5e-4, 2.0e-3, 1.6e-2]}   # what a wrong first guess costs
