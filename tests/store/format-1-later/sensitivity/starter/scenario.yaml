# Resolved by inspectopt. Running this file repeats the result beside it.
model: buffer
name: starter
seed: 1
units:
  time: min
  size: ''
  money: EUR
uncertain:
  gain: [30, 50]
  repair_time.median: [10, 20]
sensitivity: {draws: 16}
sizes: [2, 4, 6, 8, 10, 12]
min_gap: 1.0
gain: 40.0
loss: 60.0
cost: {station: 12.0, place: 0.1, upkeep: 2.0}
uptime: {distribution: weibull, shape: 6.0, scale: 240.0}
repair_time: {distribution: lognormal, median: 15.0, sigma: 0.5}
design: {arrival_interval: 5.0, processing_time: 3.5, size: 4}
objective: per_batch
optimizer: {method: decomposition, gradient: conditional, step: adam, tolerance: 0.002}
simulation: {}
