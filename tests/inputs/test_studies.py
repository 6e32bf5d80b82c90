"""extends, cases, sweep and --set."""

from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import inspectopt
from inspectopt.inputs.scenarios.names import folder_name, safe_labels
from tests.support import CONFIGS

BASE = f"extends: {CONFIGS / 'vessel.yaml'}\n"
STUDY = BASE + "cases: {cheap: {costs.repair: 5}, plain: {}}\nsweep: {inspections.large.interval: [2, 8.0]}\n"


def write(name, text):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(text)
    return name


def listed(cli, *arguments):
    return [line.split()[0] for line in cli("check", *arguments).stdout.splitlines()]


def test_cases_are_crossed_with_the_sweep(cli):
    names = listed(cli, write("s.yaml", STUDY))
    assert names == [f"s__{case}__interval={value}" for case in ("cheap", "plain") for value in (2, 8)]
    cases = [inspectopt.load("s.yaml", case=name) for name in names]
    assert [(one.costs.repair, one.inspections.large.interval) for one in cases] == [
        (5, 2),
        (5, 8),
        (15, 2),
        (15, 8),
    ]


def test_set_outranks_cases_and_sweep(cli):
    write("s.yaml", STUDY)
    assert listed(cli, "s.yaml", "--set", "inspections.large.interval=3") == ["s__cheap", "s__plain"]
    assert inspectopt.load("s.yaml", {"costs.repair": 7}, case="s__cheap__interval=2").costs.repair == 7


def test_set_replaces_a_mapping_whole_and_null_removes(cli):
    write("s.yaml", BASE + "optimizer: {step: uryasev}")
    scenario = inspectopt.load("s.yaml", {"optimizer": {"budget": 9}, "policy": None})
    assert (scenario.optimizer.step, scenario.optimizer.budget, scenario.policy) == ("adam", 9, None)


def test_extends_merges_deeply_and_paths_follow_their_file(cli):
    write("plant/sizes.csv", "mm\n0.5\n1.5\n")
    write(
        "plant/base.yaml",
        BASE + "name: base\ndefects: {initial: {size: {distribution: empirical, file: sizes.csv}}}",
    )
    scenario = inspectopt.load(write("child.yaml", "extends: plant/base.yaml\ncosts: {repair: 1}"))
    assert (scenario.name, scenario.costs.repair, scenario.costs.failure) == ("child", 1, 3000)
    assert (scenario.defects.initial.size.values, scenario.defects.initial.count.mean) == ((0.5, 1.5), 3)


def test_scenarios_of_one_name_stay_apart(cli):
    assert listed(cli, write("a/s.yaml", BASE), write("b/S.yaml", BASE)) == ["s", "S-2"]


@pytest.mark.parametrize(
    ("text", "flags", "cause"),
    [
        ("extends: s.yaml", [], "cycle: s.yaml -> s.yaml"),
        ("extends: gone.yaml", [], "line 1: extends: there is no file"),
        (BASE + "sweep: {costs.repair: 5}", [], "line 2: sweep.costs.repair: must be a list"),
        (BASE + "sweep: {costs.repair: [5, 5.0]}", [], "twice"),
        (BASE + "sweep: {costs.repair: [5, -1]}", [], "in the case s__repair=-1"),
        (BASE + "sweep: {costs.repiar: [5]}", [], "Did you mean 'repair'?"),
        (BASE + "cases: {a: {name: b}}", [], "cannot differ"),
        (BASE, ["--set", "horizon"], "has no '='"),
        (BASE, ["--set", "horizon.years=3"], "has no keys inside"),
        (BASE, ["--set", "polcy=null"], "Did you mean 'policy'?"),
        (BASE, ["--set", "policy=null"], "simulate needs one"),
        (BASE, ["--samples", "1"], "--samples: simulation.samples: must be at least 2"),
        (BASE, ["--shard", "3/3"], "from 0 to N - 1"),
    ],
)
def test_a_bad_study_is_refused_before_any_case_runs(cli, text, flags, cause):
    assert cause in cli.refusal("simulate", write("s.yaml", text), *flags)


labels = st.lists(
    st.text("aA_./ ~é", max_size=4) | st.sampled_from(["con", "..", "x" * 200]), unique=True, max_size=5
)


@given(labels, labels)
def test_folder_names_are_safe_and_distinct_in_any_letter_case(first, second):
    names = [folder_name(["s", a, b]) for a in safe_labels(first) for b in safe_labels(second)]
    assert len({name.casefold() for name in names}) == len(first) * len(second)
    assert all(
        name.isascii() and len(name) <= 120 and not set(name) & set("/ ") and name[-1] != "."
        for name in names
    )
