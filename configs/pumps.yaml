# One running pump, one warm spare, one repair crew. The figures are illustrative, not plant data.
model: standby
units: {time: h}
working_units: 1
failure_rate: 0.01
standby_failure_rate: 0.004
repair_time: {distribution: exponential, scale: 10}
times: [100, 1000]
target: {time: 1000, survival: 0.9}
