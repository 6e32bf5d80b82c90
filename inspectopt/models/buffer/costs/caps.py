"""The buffer model's limits. Each is far above real use."""

from inspectopt.inputs.caps import Cap

SIZES = Cap(1_000, "sizes to choose from")
PLACES = Cap(1_000_000, "places in a buffer")
REPAIR_TIMES = Cap(100_000, "measured repair times")
BREAKDOWNS = Cap(10**12, "breakdowns in a simulation")
ITERATIONS = Cap(20_000, "iterations of the quasi-gradient loop")
