"""The search for the cheapest rule. `method.py` tells it from start to end."""

from inspectopt.models.inspection.search.method import Answer, search

__all__ = ["Answer", "search"]
