# Resolved by inspectopt. Running this file repeats the result beside it.
model: inspection
name: starter
seed: 1
units: {time: year, size: mm, money: MEUR}
horizon: 40.0
objective: exact
defects:
  initial:
    count: {distribution: poisson, max: 50, mean: 3.0}
    size: {distribution: exponential, max: 5.0, scale: 1.0}
  after_repair:
    count: {distribution: poisson, max: 50, mean: 2.0}
    size: {distribution: exponential, max: 3.0, scale: 0.6}
shocks: {rate: 0.5, growth: 0.25}
failure_rate: {base: 0.0001, ageing: 0.0001, per_size: 0.0001}
inspections:
  large:
    cost: 1.0
    signal: {intercept: 0.0, slope: 1.0, sigma: 0.25, threshold: 0.8}
    interval: 4.0
  small:
    cost: 0.1
    signal: {intercept: 0.0, slope: 1.0, sigma: 0.6, threshold: 2.0}
costs: {failure: 3000.0, repair: 15.0, profit_rate: 10.0}
policy:
  stop: {intercept: 0.0041, slope: 0.0001}
  repair: {intercept: 0.0016, slope: 0.0001}
  escalate: {intercept: 0.0016, slope: 0.0001}
optimizer: {step: adam, gradient: branch, budget: 60000, tolerance: 0.01}
simulation: {samples: 20000, inner_samples: 256}
