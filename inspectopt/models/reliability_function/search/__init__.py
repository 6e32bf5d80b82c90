"""The search among formulas, and the choice of one."""

from inspectopt.models.reliability_function.search.genetic import HISTORY
from inspectopt.models.reliability_function.search.study import Study

__all__ = ["HISTORY", "Study"]
