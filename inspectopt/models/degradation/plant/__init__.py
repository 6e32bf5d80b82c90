"""Groups of units, from new or from a register: their simulation, and the search for their plans."""
