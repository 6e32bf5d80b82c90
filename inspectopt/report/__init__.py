"""Stored results to one HTML page that needs no network."""
