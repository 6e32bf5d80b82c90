# A crack, a wall loss or a wear scar that grows until the unit fails. A repair makes the unit new.
# The figures are illustrative: put in your own, or get them from field data with `inspectopt estimate`.
model: degradation
units: {time: year, size: mm, money: kEUR}   # labels only

horizon: 20                       # the end of service; leave it out if there is none
step: 2                           # how often anything can be done, such as the time between outages
discount_rate: 0.05

# A distribution here is the scatter from one unit to the next.
size:
  initial: 0
  critical: {distribution: normal, mean: 5, sd: 0.3}
growth:
  law: steady
  rate: {distribution: lognormal, median: 0.22, sigma: 0.45}
# growth: {law: gamma, rate: 0.25, shape: 2}           # uneven wear
# growth: {law: wiener, rate: 0.25, volatility: 0.2}   # drift with noise
# growth: {law: paris, rate: 0.1, exponent: 3}         # a fatigue crack; size.initial must be above 0
# growth: {law: sudden, life: {distribution: weibull, shape: 3, scale: 15}}   # no warning; remove size

inspections:                      # one or more methods, under your own names
  ultrasonic: {cost: 2, gauge: {sd: 0.3}}
  # visual: {cost: 0.3, detection: {curve: logit, a50: 2, a90: 4}}

costs: {failure: 800, repair: 50}
after_failure: renew              # or hidden, with costs.downtime_rate; or end

# Today's practice, which `simulate` evaluates and `optimize` tries to beat.
policy: {inspection: ultrasonic, interval: 4, repair_above: 3}

# limits: {failure_rate: 1.0e-3, interval: 10}   # a year's chance of failure; the longest wait
# limits: {unavailability: 0.01}                 # the share of time spent failed, if failures are hidden
# bounds: {replace_at: never}                    # no replacement without an inspection
# optimizer: {plan: periodic}                    # only a rule that a procedure can state
