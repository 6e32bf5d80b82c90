"""A buffer before an unreliable work-station: its size, and the speed of the line."""
