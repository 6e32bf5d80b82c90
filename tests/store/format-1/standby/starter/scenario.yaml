# Resolved by inspectopt. Running this file repeats the result beside it.
model: standby
name: starter
seed: 1
units:
  time: h
  size: ''
  money: ''
working_units: 2
failure_rate: 0.0005
standby_failure_rate: 0.0001
repair_time: {distribution: lognormal, median: 18.0, sigma: 0.8}
times: [720.0, 8760.0, 43800.0]
target: {time: 8760.0, survival: 0.9}
simulation: {}
