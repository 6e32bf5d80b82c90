"""`sensitivity`: how much an answer rests on its inputs. `method.py` tells it from start to end.

It knows a model through `modelkit/whatif.py` alone. Its results are read and shown by the same front files
as a model's. The package is not named after its command, since the Python API has a function of that name.
"""

from typing import NamedTuple

from inspectopt.modelkit.contract import Model

COMMAND = "sensitivity"
FRONT = Model(__name__)


class Evidence(NamedTuple):
    """The field data behind a table of draws."""

    data: str
    """Such as '6 failures in 1,703 units'."""
    warnings: list[str]
