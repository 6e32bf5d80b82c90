# A plant: walls that thin, in groups that share a scaffold, and outages in which a repair is cheap.
# The figures are illustrative: put in your own, or get them from your export with `inspectopt estimate growth`.
model: degradation
units: {time: year, size: mm, money: kEUR}   # labels only

# To plan your own plant from today, name its export here, and remove group.units below.
# register: {file: circuits.csv, at: 2026-01-01}

horizon: 20                       # nothing is done about a failure after it, so set it past the years that matter
step: 1                           # how often anything can be done
discount_rate: 0.05
outages: {every: 5, next: 5}      # with a register, they may be dated: {at: [2028-04-01, 2033-04-01, ...]}

group:
  units: 8                        # the measuring points of one new circuit
  correlation: {rate: 0.6}        # how alike they thin, from 0 to 1
  setup_cost: 6                   # for each visit, however many points are read or repaired

# A distribution here is the scatter from one point to the next. A register's own walls come first.
wall:
  nominal: 8.2
  minimum: 3.7                    # at this thickness a point counts as failed
  as_built: {distribution: normal, mean: 1.02, sd: 0.04}   # the wall when new, over nominal
growth:
  law: steady
  rate: {distribution: lognormal, median: 0.12, sigma: 0.6}

inspections:                      # one or more methods, under your own names
  ultrasound: {cost: 0.3, gauge: {sd: 0.2}}
  # internal: {cost: 1, gauge: {sd: 0.05}, needs_outage: true}

# For one point. Without repair_between_outages, every repair waits for an outage.
costs: {failure: 1500, repair: 25, repair_between_outages: 75}
after_failure: renew              # or hidden, with costs.downtime_rate

# Today's practice, which `simulate` evaluates and `optimize` tries to beat: read at half the remaining life and
# at least every 5 years, and repair 2 years before that life ends.
policy:
  inspection: ultrasound
  code: {life_share: 0.5, interval: 5, margin: 2}

limits:
  code: {life_share: 0.5, interval: 10}   # no point goes unread for longer than your code allows
  # failure_rate: 1.0e-3                  # a year's chance of a failure, in each group
