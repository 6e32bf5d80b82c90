"""The buffer model's limits. Each is far above real use."""

from inspectopt.inputs.limits import Limit

SIZES = Limit(1_000, "sizes to choose from")
PLACES = Limit(1_000_000, "places in a buffer")
REPAIR_TIMES = Limit(100_000, "measured repair times")
BREAKDOWNS = Limit(10**12, "breakdowns in a simulation")
ITERATIONS = Limit(20_000, "iterations of the quasi-gradient loop")
