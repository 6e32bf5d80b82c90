"""The line itself, simulated from one breakdown to the next."""
