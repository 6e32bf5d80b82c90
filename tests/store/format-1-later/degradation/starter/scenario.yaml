# Resolved by inspectopt. Running this file repeats the result beside it.
model: degradation
name: starter
seed: 1
units: {time: year, size: mm, money: kEUR}
horizon: 20.0
step: 2.0
discount_rate: 0.05
size:
  initial: 0.0
  critical: {distribution: normal, mean: 5.0, sd: 0.3, negative: truncate}
growth:
  law: steady
  rate: {distribution: lognormal, median: 0.22, sigma: 0.45}
inspections:
  ultrasonic:
    cost: 2.0
    gauge: {sd: 0.3}
costs: {failure: 800.0, repair: 50.0, downtime_rate: 0.0}
after_failure: renew
policy: {inspection: ultrasonic, interval: 4.0, repair_above: 3.0}
bounds: {}
limits: {}
optimizer: {plan: adaptive, budget: 20000}
simulation: {samples: 20000}
