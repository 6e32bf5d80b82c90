"""A written policy under the sudden law, integrated over the life's distribution and not sampled."""
