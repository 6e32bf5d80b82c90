"""An item on a test bench: at which intervals inspections reveal its failure rate fastest."""
