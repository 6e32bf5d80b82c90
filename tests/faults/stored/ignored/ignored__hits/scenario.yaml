# Resolved by inspectopt. Running this file repeats the result beside it.
model: degradation
name: ignored__hits
seed: 1
units:
  time: ''
  size: ''
  money: ''
horizon: 8.0
step: 1.0
discount_rate: 0.0
size: {initial: 0.0, critical: 6.0}
growth: {law: gamma, rate: 1.0, shape: 2.0}
inspections:
  visual:
    cost: 0.2
    detection: {curve: logit, a50: 3.0, a90: 4.0, false_calls: 0.0}
costs: {failure: 100.0, repair: 10.0, downtime_rate: 0.0}
after_failure: renew
policy: {interval: 2.0, repair_above: 3.0}
bounds:
  repair_above: [2.0, 4.0]
  life_share: [0.5, 0.5]
  replace_at: never
limits: {}
optimizer: {plan: periodic, budget: 20000}
simulation: {samples: 5000}
