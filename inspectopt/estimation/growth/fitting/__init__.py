"""The maximum-likelihood estimates of the variants, ranked.

A variant that gains nothing over a nested one has its maximum on the boundary, where the added parameter
vanishes. It is then out of the ranking, and the simpler variant stands for it.

`exhaustive` fits all the variants that have no `EFFECTS`. With those there are hundreds, so `stepwise` climbs
through them, from the starting values of `moments` and `moves`. `ranking` joins the two, and adds intervals.
"""

from inspectopt.estimation.growth.fitting.ranking import as_fitted, fit_variants

__all__ = ["as_fitted", "fit_variants"]
