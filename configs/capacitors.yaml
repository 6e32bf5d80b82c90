# Failure rates of an invented capacitor, in failures per 10^9 hours. The table is illustrative:
# scripts/make_fit_example.py writes it.
model: reliability_function
table: capacitors.csv
target: fit_rate

# A rule of thumb to compare with: the rate doubles every 20 degrees.
formula: 1.5 * environment * 2^((temp_c - 25) / 20) * (0.5 + voltage_ratio^2)
factors:
  environment: {ground_benign: 1, ground_mobile: 1.5, naval: 1.8, airborne: 2.4}
