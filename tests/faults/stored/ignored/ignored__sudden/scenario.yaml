# Resolved by inspectopt. Running this file repeats the result beside it.
model: degradation
name: ignored__sudden
seed: 1
units:
  time: ''
  size: ''
  money: ''
horizon: 8.0
step: 1.0
discount_rate: 0.0
growth:
  law: sudden
  life: {distribution: weibull, shape: 2.0, scale: 9.0}
inspections:
  visual:
    cost: 0.2
    detection: {curve: logit, a50: 3.0, a90: 4.0, false_calls: 0.0}
costs: {failure: 100.0, repair: 10.0, downtime_rate: 20.0}
after_failure: hidden
policy: {interval: 2.0, repair_above: 3.0}
bounds: {}
limits: {}
optimizer: {plan: adaptive, budget: 20000}
simulation: {samples: 5000}
