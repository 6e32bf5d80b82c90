"""What both searches are told beside the problem, and how they rank what they find."""

from typing import Literal, NamedTuple

from inspectopt.models.degradation.policies.keys import Bounds, Policy

Name = Literal["written", "periodic", "adaptive"]
"""Of the plans that are compared, the plainest first."""


class Brief(NamedTuple):
    bounds: Bounds
    written: Policy
    """Today's practice, whose numbers are tried among the first. It is empty if there is none."""
    effort: float
    """The budget over the usual one."""

    @property
    def may_replace_unseen(self) -> bool:
        return self.bounds.replace_at != "never"


class Score(NamedTuple):
    """Scores compare as tuples: whatever meets the limits comes before whatever does not."""

    violation: float
    """The logarithm of the factor by which a limit is passed, or 0."""
    cost: float
