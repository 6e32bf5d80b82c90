# A line feeds one unreliable work-station through a buffer. A batch that finds the buffer full is lost.
# The figures are illustrative: put in your own. Any units will do, if they are the same throughout.
model: buffer
units: {time: min, money: EUR}     # labels only

sizes: [2, 4, 6, 8, 10, 12]        # waiting places to choose from; the batch in work has its own
min_gap: 1                         # arrival_interval must exceed processing_time by this much

gain: 40                           # from a processed batch
loss: 60                           # the cost of a lost one

# For each batch: station * arrival_interval / processing_time + (place * size + upkeep) * arrival_interval
cost: {station: 12, place: 0.1, upkeep: 2}
# Or your own arithmetic:
# cost: {formula: "arrival_interval * (12 / processing_time + 0.3 * sqrt(size) + 2)"}

uptime: {distribution: weibull, shape: 6, scale: 240}            # working time between breakdowns
repair_time: {distribution: lognormal, median: 15, sigma: 0.5}

# Today's line. `simulate` evaluates it. `optimize` needs none, and reports its saving if there is one.
design: {arrival_interval: 5, processing_time: 3.5, size: 4}

# objective: per_time              # most profit a minute, not a batch: for a plant that can sell all it makes
# bounds: {arrival_interval: [5, 5], processing_time: [3.5, 3.5]}  # keep today's speed; choose the size alone

# The default method uses a formula that holds if the buffer empties between breakdowns, and warns if not.
# optimizer: {method: simulation}  # needs no such assumption
# sweep: {loss: [20, 60, 180]}     # one case for each value
