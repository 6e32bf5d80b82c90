# A component with hidden, growing defects. The figures are illustrative: put in your own.
# Any units will do, if they are the same throughout.
model: inspection
units: {time: year, size: mm, money: MEUR}   # labels only
horizon: 40                                  # the longest life

defects:
  initial:                                   # in a new component
    count: {distribution: poisson, mean: 3, max: 50}
    size: {distribution: exponential, scale: 1.0, max: 5}
  after_repair:                              # a repair replaces all defects with these
    count: {distribution: poisson, mean: 2, max: 50}
    size: {distribution: exponential, scale: 0.6, max: 3}

shocks:
  rate: 0.5                                  # shocks a year; a small inspection follows each
  growth: 0.25                               # a defect grows by 25 % at a shock, on average

# failure rate = base + ageing * age + per_size * total defect size
failure_rate: {base: 1.0e-4, ageing: 1.0e-4, per_size: 1.0e-4}

# ln signal = intercept + slope * ln size + noise of deviation sigma.
# A signal at the threshold or above reveals the defect. `inspectopt calibrate` fits these.
inspections:
  large:
    interval: 4
    cost: 1
    signal: {intercept: 0, slope: 1, sigma: 0.25, threshold: 0.8}
  small:
    cost: 0.1
    signal: {intercept: 0, slope: 1, sigma: 0.6, threshold: 2}

costs: {failure: 3000, repair: 15, profit_rate: 10}

# Today's practice: thresholds on the estimated failure rate, each intercept + slope * age.
# Or write a measured size, as in repair: {size: 15}. A line left out never acts.
# `simulate` evaluates it. `optimize` needs none, and reports its saving if there is one.
policy:
  stop: {intercept: 4.1e-3, slope: 1.0e-4}       # retire, after a large inspection
  repair: {intercept: 1.6e-3, slope: 1.0e-4}     # or else repair
  escalate: {intercept: 1.6e-3, slope: 1.0e-4}   # follow a small inspection with a large one

# limits: {failure_probability: 0.03}        # the cheapest policy within this risk
# bounds: {interval: [1, 12]}                # choose the interval too
# bounds: {stop: never}                      # it must serve to the horizon
# retirement: any_time                       # it may retire between inspections too
# discount_rate: 0.05                        # a year
# sweep: {costs.repair: [5, 15, 45]}         # one case for each value
