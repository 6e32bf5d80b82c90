"""Scenario files as people save them give the clean file's scenario, or a message that names the cause."""

import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import inspectopt
from inspectopt.models import MODELS
from tests.support import CONFIGS

CLEAN = (CONFIGS / "vessel.yaml").read_text().replace("MEUR", "M€")


def load(data, folder=Path()):
    path = folder / "vessel.yaml"
    path.write_bytes(data if isinstance(data, bytes) else data.encode(errors="replace"))
    return inspectopt.load(path)


def edited(old, new):
    assert old in CLEAN
    return CLEAN.replace(old, new, 1)


FORMS = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "windows line endings": CLEAN.replace("\n", "\r\n"),
    "old mac line endings": CLEAN.replace("\n", "\r"),
    "keys in capitals": re.sub(r"\w+:", lambda key: key[0].upper(), CLEAN),
    "choices in capitals": edited("exact", "Exact").replace("poisson", "POISSON").replace(": insp", ": Insp"),
    "stray spaces": edited("horizon: 40", "horizon  :   40  ").replace("exact", "' exact '"),
    "no-break spaces": CLEAN.replace("  ", "\xa0\xa0"),
    "bare exponents": CLEAN.replace("1.0e-4", "1e-4").replace("3000", "3E3"),
    "leading zeros": edited("horizon: 40", "horizon: 040").replace("repair: 15", "repair: 015"),
    "quoted numbers": edited("horizon: 40", "horizon: '40'"),
    "document marks": f"---\n{CLEAN}...\n",
    "an alias": edited("repair: {intercept: 1.6e-3", "repair: &same {intercept: 1.6e-3").replace(
        "escalate: {intercept: 1.6e-3, slope: 1.0e-4}", "escalate: {<<: *same}"
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_ordinary_forms_read_as_the_clean_file(tmp_path, form):
    assert load(FORMS[form], tmp_path) == load(CLEAN, tmp_path)


def test_words_that_yaml_1_1_converts_stay_text(tmp_path):
    units = load(edited("{time: year, size: mm,", "{time: '1:30', size: no,"), tmp_path).units
    assert (units.time, units.size) == ("1:30", "no")


@pytest.mark.parametrize(
    ("old", "new", "line", "key", "cause"),
    [
        ("horizon: 40", "horizn: 40", 4, "horizn", "Did you mean 'horizon'?"),
        ("repair: 15, ", "", 23, "costs.repair", "is missing"),
        ("objective: exact", "horizon: 30", 5, "horizon", "repeated key (first on line 4)"),
        ("objective: exact", "Horizon: 30", 5, "horizon", "repeated key"),
        ("horizon: 40", "horizon: forty", 4, "horizon", "must be a number"),
        ("horizon: 40", "horizon: true", 4, "horizon", "must be a number"),
        ("horizon: 40", "horizon: [40]", 4, "horizon", "must be a number"),
        ("horizon: 40", "horizon: 1:30", 4, "horizon", "must be a number"),
        ("horizon: 40", "horizon: .nan", 4, "horizon", "finite"),
        ("horizon: 40", "horizon: 1e999", 4, "horizon", "finite"),
        ("rate: 0.5", "rate: -0.5", 13, "shocks.rate", "at least 0"),
        ("objective: exact", "objective: exakt", 5, "objective", "Did you mean 'exact'?"),
        ("objective: exact", "bounds: {interval: [9, 2]}", 5, "bounds.interval", "crossed"),
        ("objective: exact", "bounds: {interval: [0,5, 1,5]}", 5, "bounds.interval", "decimal comma"),
        ("model: inspection", "model: inspect", 2, "model", "Did you mean 'inspection'?"),
        ("poisson, mean: 3", "poison, mean: 3", 8, "defects.initial.count.distribution", "'poisson'"),
        ("scale: 1.0", "mean: 1.0", 9, "defects.initial.size.mean", "unknown key"),
        ("cost: 0.1", "cost: 0,15", 21, "inspections.small.cost", "decimal comma"),
        ("growth: 0.25", "growth: 0,25", 13, "shocks.growth", "decimal comma"),
        ("failure: 3000", "failure: 3,000", 23, "costs.failure", "3000 if these are thousands"),
        ("    cost: 1\n", "\tcost: 1\n", 18, "cost", "tab"),
        ("  small:\n", "small:\n", 20, "small", "belongs under inspections"),
        ("    interval: 4", "  interval: 4", 18, "cost", "indentation"),
        ("rate: 0.5", "rate:0.5", 13, "shocks.rate:0.5", "space after the colon"),
        ("growth: 0.25}", "growth: 0.25", 13, "shocks", "broken YAML"),
        ("horizon: 40", "horizon: !!python/name:os.getcwd ''", 4, "horizon", "not allowed"),
        ("horizon: 40", "horizon: *long", 4, "horizon", "no finished anchor"),
    ],
)
def test_a_mistake_is_named_with_file_line_key_and_cause(cli, old, new, line, key, cause):
    Path("vessel.yaml").write_text(edited(old, new), encoding="utf-8")
    message = cli.refusal("optimize", "vessel.yaml")
    assert f"vessel.yaml, line {line}: {key}: " in message
    assert cause in message


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "not a scenario"),
        (b"- 1", "not a scenario"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (f"{CLEAN}---\n{CLEAN}", "second document"),
    ],
)
def test_what_is_no_scenario(tmp_path, data, cause):
    with pytest.raises(inspectopt.InputError, match=cause):
        load(data, tmp_path)


SCRAPS = [*"\n\t :,-[]{}&*!|>'\"#?%@\0\u2028", "<<: ", "\ncases: ", "\nsweep: ", "\nextends: ", "\nname: "]
SCRAPS += ["null", "1e400", "-1", "0", ".nan", "[]", "{}", "1e-320", "9" * 30]
edits = st.lists(
    st.tuples(st.integers(0, 10**6), st.sampled_from(SCRAPS) | st.text(max_size=3)), min_size=1, max_size=3
)


@settings(max_examples=600)
@given(st.sampled_from(list(MODELS)), edits)
def test_a_mangled_starter_loads_or_is_refused_by_name(tmp_path_factory, model, changes):
    words = re.split(r"([\s,{}\[\]]+)", re.sub(r" *#.*", "", MODELS[model].starter))
    for position, scrap in changes:
        words[position % len(words)] = scrap
    try:
        message = load("".join(words), tmp_path_factory.getbasetemp()).model
    except inspectopt.InputError as error:
        message = str(error)
    assert message == model or "vessel.yaml" in message
