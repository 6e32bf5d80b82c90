"""The compiled simulation of one group: its true units, what is done to them, and what is counted."""
