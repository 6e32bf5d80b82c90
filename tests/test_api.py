"""The Python API."""

from types import MappingProxyType

import numpy as np
import pytest
import yaml

import inspectopt
from tests.support import CONFIGS, numbers, write_study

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


def test_a_study_run_from_python_gives_what_the_command_gives(cli):
    study = write_study("cases: {a: {}, b: {seed: 2}}\nsweep: {failure_rate: [0.01, 0.02]}", base="pumps")
    results = [inspectopt.optimize(case) for case in inspectopt.cases(study, {"units.time": "day"})]
    assert len(results) == 4
    expected = cli.results("optimize", study, "--set", "units.time=day")
    assert list(map(numbers, results)) == list(map(numbers, expected))
    assert inspectopt.cases(PUMPS) == [inspectopt.load(PUMPS)]


def test_a_bad_last_case_is_named_before_any_is_given():
    with pytest.raises(inspectopt.InputError, match="in the case scenario__failure_rate=-1"):
        inspectopt.cases({"extends": PUMPS, "sweep": {"failure_rate": [0.01, -1]}})


@pytest.mark.parametrize(
    ("source", "words"), [({"extends": PUMPS, "failure_rat": 1}, "Did you mean"), (3, "a path or a mapping")]
)
def test_a_bad_mapping_is_bad_input(source, words):
    with pytest.raises(inspectopt.InputError, match=words):
        inspectopt.simulate(source)
