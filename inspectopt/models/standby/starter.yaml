# Working units with one spare and one repair crew. The system fails when a second unit is down.
# The figures are illustrative: put in your own. Any unit of time will do, if it is the same throughout.
model: standby
units: {time: h}                  # a label only

working_units: 2                  # how many must run
failure_rate: 5.0e-4              # of each working unit
standby_failure_rate: 1.0e-4      # of the waiting spare: 0 if cold, failure_rate if hot
# common_cause: 0.05              # the share of failures that take all units down at once; seldom truly 0

# From a unit's failure until it is the spare again. Other laws:
#   {distribution: fixed, value: 24}
#   {distribution: exponential, scale: 24}
#   {distribution: empirical, file: repairs.csv, column: hours}
repair_time: {distribution: lognormal, median: 18, sigma: 0.8}

times: [720, 8760, 43800]         # where to give the survival probability

# `optimize` stretches or shrinks repair_time to the slowest that meets this. `simulate` needs no target.
target: {time: 8760, survival: 0.9}

# simulation: {samples: 1000000}                     # lives in the Monte Carlo check
# sweep: {standby_failure_rate: [0, 1.0e-4, 5.0e-4]} # a cold, a warm and a hot spare
