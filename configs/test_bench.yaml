# When to look at an item on a test bench, to learn its failure rate fastest. The figures are illustrative.
model: adaptive_plan
units: {time: h}
rate_bounds: [0.001, 0.1]
first_guess: 0.01
inspections: 200
true_rate: 0.08
