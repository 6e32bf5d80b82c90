"""The `uncertain` block as a part of any scenario. What it means is tested with `sensitivity`."""

import pytest

import inspectopt
from inspectopt.models import MODELS

BLOCK = "uncertain:\n  costs.failure: [1500, 6000]\n  table: draws.csv\nsensitivity: {draws: 64}\n"


@pytest.fixture
def base(tmp_path):
    (tmp_path / "fitted").mkdir()
    path = tmp_path / "fitted" / "base.yaml"
    path.write_text(MODELS["inspection"].starter + BLOCK)
    return path


@pytest.mark.parametrize("model", MODELS)
def test_optimize_and_simulate_ignore_it_even_with_its_table_gone(tmp_path, model):
    path = tmp_path / "plant.yaml"
    path.write_text(MODELS[model].starter)
    plain = inspectopt.load(path, {"uncertain": None})
    doubted = inspectopt.load(path, {"uncertain": {"seed": [2, 1], "table": "gone.csv"}})
    for command in ("optimize", "simulate"):
        assert doubted.fingerprint(command) == plain.fingerprint(command)
        assert doubted.resolved(command) == plain.resolved(command)


def test_entries_are_inherited_replaced_and_removed_one_by_one(base, tmp_path):
    child = tmp_path / "child.yaml"
    law = "{distribution: normal, mean: 9, sd: 1}"
    child.write_text(f"extends: fitted/base.yaml\nuncertain: {{Costs: {{repair: {law}}}}}")
    table = str(base.with_name("draws.csv"))
    repair = {"distribution": "normal", "mean": 9, "sd": 1}
    assert inspectopt.load(child).uncertain == {
        "costs.failure": [1500, 6000],
        "costs.repair": repair,
        "table": table,
    }
    changes = {"uncertain.costs.failure": [1, 2], "uncertain.costs.repair.sd": 2, "uncertain.table": None}
    assert inspectopt.load(child, changes).uncertain == {
        "costs.failure": [1, 2],
        "costs.repair": repair | {"sd": 2},
    }


def test_a_case_may_change_one_entry(base):
    cases = {"wide": {"uncertain.costs.failure": [1, 9000]}, "other": {"uncertain": {"costs.repair": [1, 2]}}}
    wide, other = (inspectopt.load(base, {"name": "a", "cases": cases}, case=f"a__{name}") for name in cases)
    assert wide.uncertain["costs.failure"] == [1, 9000]
    assert other.uncertain == {"costs.repair": [1, 2]}


def test_one_input_written_in_two_ways_is_refused(base):
    with pytest.raises(inspectopt.InputError, match=r"uncertain\.costs\.repair"):
        inspectopt.load(base, {"uncertain": {"costs.repair": [1, 2], "costs": {"repair": [3, 4]}}})


def test_a_changed_table_is_another_input_to_sensitivity(base):
    prints = set()
    for value in (5, 6):
        base.with_name("draws.csv").write_text(f"costs.repair\n{value}\n")
        prints.add(inspectopt.load(base).fingerprint("sensitivity"))
    assert len(prints) == 2


def test_it_changes_no_number_of_a_simulation(base):
    few = {"simulation.samples": 200}
    plain, doubted = (
        inspectopt.simulate(inspectopt.load(base, few | keys)) for keys in ({"uncertain": None}, {})
    )
    assert doubted["objective"] == plain["objective"]
