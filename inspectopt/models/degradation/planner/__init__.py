"""The adaptive plan for a group, as kernels. The simulation and `advise` run the very same ones."""
