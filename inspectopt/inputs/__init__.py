"""Reading what users supply: scenarios, tables and formulas. Knows no model."""
