"""The Python API."""

from types import MappingProxyType

import numpy as np
import pytest
import yaml

import inspectopt
from tests.support import CONFIGS, numbers

PUMPS = CONFIGS / "pumps.yaml"


def test_a_mapping_gives_what_its_file_gives():
    written = yaml.safe_load(PUMPS.read_text()) | {"name": "pumps"}
    from_file = inspectopt.optimize(PUMPS)
    assert numbers(inspectopt.optimize(written)) == numbers(from_file)
    assert inspectopt.load(MappingProxyType(from_file["scenario"])) == inspectopt.load(PUMPS)


def test_a_mapping_may_extend_sweep_and_hold_numpy():
    study = {"extends": PUMPS, "sweep": {"failure_rate": np.array([0.01, 0.02])}, "SEED": np.int64(3)}
    case = inspectopt.load(study, case="scenario__failure_rate=0.02")
    assert (case.failure_rate, case.seed) == (0.02, 3)


@pytest.mark.parametrize(
    ("source", "words"), [({"extends": PUMPS, "failure_rat": 1}, "Did you mean"), (3, "a path or a mapping")]
)
def test_a_bad_mapping_is_bad_input(source, words):
    with pytest.raises(inspectopt.InputError, match=words):
        inspectopt.simulate(source)
