# Resolved by inspectopt. Running this file repeats the result beside it.
model: adaptive_plan
name: starter
seed: 1
units:
  time: h
  size: ''
  money: ''
rate_bounds: [0.0001, 0.1]
first_guess: 0.002
inspections: 100
true_rate: 0.008
simulation: {}
