"""A law of life, from failures and survivors."""
