# An illustrative plant: 57 measuring points on ten piping circuits, planned from 2026.
# The wall as built, the growth, the correlation and the gauge's error are from `estimate growth circuits.csv`.
model: degradation
units: {time: year, size: mm, money: kEUR}
register: {file: circuits.csv, at: 2026-01-01}
horizon: 20
step: 1
discount_rate: 0.05
wall:
  as_built: {distribution: normal, mean: 1.009, sd: 0.049}
growth:
  law: steady
  rate: {distribution: lognormal, median: 0.057, sigma: 0.73}
group: {setup_cost: 6, correlation: {rate: 0.74}}
outages: {every: 5, next: 2}
inspections:
  ultrasound: {cost: 0.3, gauge: {sd: 0.122}}
costs: {failure: 1500, repair: 25, repair_between_outages: 75}
after_failure: renew
policy:
  code: {life_share: 0.5, interval: 5, margin: 2}
limits:
  code: {life_share: 0.5, interval: 10}
