"""A register held against its scenario: what it says of each unit, and on which clock."""
