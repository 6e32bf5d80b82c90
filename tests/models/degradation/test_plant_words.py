"""A result for groups as a summary and a report, and its plan as rules."""

import json
import re
import shlex
from pathlib import Path

import pytest
import yaml

from inspectopt.inputs.tables import Columns
from inspectopt.modelkit.exhibits import Grid
from inspectopt.models import MODELS, starters
from inspectopt.models.degradation import plots, present
from inspectopt.models.degradation.presenting.periods import Timeline
from inspectopt.models.degradation.presenting.thresholds import rules_in_words
from inspectopt.models.degradation.result import RESULT
from inspectopt.report.inputs import inputs_of
from inspectopt.store.results import describe
from tests.support import CONFIGS, Cli, read_csv

RUNNING = {"visit_above": 0.02, "repair_above": 0.05, "repair_ahead": 2, "last_repair_above": 0.01}
RUNNING |= {"unseen_above": 0.9999, "inspect_above": {"ultrasound": 0.0002}, "inspect_ahead": 3}
OUTAGE = RUNNING | {"visit_above": 0.005, "repair_above": 0.004, "unseen_above": 0.8}
PLAN = {"running": RUNNING, "outage": OUTAGE}
MARKUP = "<b>&$x$"
QUICK = ["--samples", 64, "--workers", 1]


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    """The example plant, simulated under a plan: its case's folder, and what the command printed."""
    folder = tmp_path_factory.mktemp("planned")
    register = (CONFIGS / "circuits.csv").read_text(encoding="utf-8").replace("FG-108", MARKUP)
    (folder / "circuits.csv").write_text(register, encoding="utf-8")
    scenario = yaml.safe_load((CONFIGS / "circuits.yaml").read_text()) | {"policy": None, "plan": PLAN}
    (folder / "site.yaml").write_text(yaml.safe_dump(scenario))
    return folder / "out/site", Cli()("simulate", folder / "site.yaml", "--out", folder / "out", *QUICK)


@pytest.fixture
def stored(planned):
    return json.loads((planned[0] / "result.json").read_text(encoding="utf-8"))


def figure(mean, stderr=1e-4):
    return {"mean": mean, "stderr": stderr}


def optimized(stored, failures=0.02, saving=100, **keys):
    """As if the plan had been found, and had so many failures against the written rule's 0.01."""
    own = stored | {"objective": figure(300), "failures": figure(failures)}
    rule = {"inspection": "ultrasound", "code": {"life_share": 0.6, "interval": 8, "margin": 1}}
    written = rule | {"code": {"life_share": 0.5, "interval": 5, "margin": 2}}
    found = {
        "command": "optimize",
        "status": "converged",
        "scenario": stored["scenario"] | {"plan": None, "policy": written},
        "recommended": "adaptive",
        "plan": PLAN,
        "policy": rule,
        "adaptive": own,
        "periodic": own | {"objective": figure(350), "failures": figure(0.07)},
        "as_written": own | {"objective": figure(300 + saving), "failures": figure(0.01)},
        "saving": figure(saving),
        "adaptive_gain": figure(50, 1),
    }
    return own | found | keys


def rules(plan=PLAN, columns=None, **keys):
    document = yaml.safe_load(starters()["plant"]) | {"limits": {}, "policy": None, "plan": plan} | keys
    scenario = MODELS["degradation"].scenario.model_validate(document)
    return "\n".join(
        rules_in_words(scenario, scenario.plan, (5, 10, 15) if scenario.outages else (), columns)
    )


def test_the_summary_leads_with_the_work_in_work_csv(planned):
    folder, ran = planned
    due = [row for row in read_csv(folder / "work.csv") if row["action"] == "inspect"]
    assert re.match(rf"site: By the stored plan: .*inspect {len(due)} units now", ran.stdout)
    marks = [
        "Inspect now",
        "Next outage    2028-01-01",
        "The one after  2033-01-01",
        "  Year  ",
        "Share",
        "1. In",
    ]
    places = [ran.stdout.index(mark) for mark in [*marks, "'CML' as unit", "fresh services"]]
    assert places == sorted(places)


def test_the_closing_command_makes_a_list_that_states_the_same_rules(cli, planned):
    _, ran = planned
    assert "work.csv" in ran.stderr
    command = shlex.split(ran.stderr.split("run: inspectopt ")[1])
    cli(*command)
    page = Path(command[-1], "report.html").read_text(encoding="utf-8").replace("&#39;", "'")
    numbered = re.findall(r"^\d\. .*", ran.stdout, re.MULTILINE)
    assert len(numbered) == 8
    assert [rule for rule in numbered if rule not in page] == []


def test_the_report_has_a_calendar_and_keeps_labels_as_text(planned):
    page = (planned[0].parent / "report.html").read_text(encoding="utf-8")
    for title in ("The calendar", "Spools to order", "Cost by year", "Where the risk lies", "Set-ups"):
        assert title in page
    calendar = page.split('class="calendar"')[1].split("</table>")[0]
    assert "<td>&lt;b&gt;&amp;$x$</td>" in calendar
    assert "--shade:1.0" in calendar
    assert MARKUP not in page
    assert "2,030" not in page
    assert "New units are independent" not in page
    assert "correlation of 0.74" in page


def test_a_plans_chances_have_no_unit_of_size(stored):
    units = {one.key: one.unit for one in inputs_of(stored)}
    keys = ["plan.outage.repair_above", "plan.outage.repair_ahead", "group.setup_cost", "outages.every"]
    assert [units[key] for key in keys] == ["", "year", "kEUR", "year"]


@pytest.mark.parametrize(
    ("failures", "saving", "verdict"),
    [
        (0.02, 100, "(25 %) less than as written. But it fails more often: expect 0.02 failures"),
        (0.005, 100, "It also fails less often: expect 0.005 failures"),
        (0.005, -100, "more than as written. It fails less often"),
        (0.0101, 100, "within the errors"),
    ],
)
def test_failures_stand_beside_every_saving(stored, failures, saving, verdict):
    text = describe(optimized(stored, failures, saving))
    assert verdict in text.splitlines()[1]
    assert text.splitlines()[1].endswith("against 0.01 as written.")
    assert re.search(r"saves 50.0 ± 1.0 kEUR on that rule, with \S+ failures against its 0.07", text)
    assert ("limits.failure_rate" in text) == (failures == 0.02)


@pytest.mark.parametrize(
    ("keys", "lead", "said"),
    [
        ({"code_limit_cost": figure(12, 1)}, "Follow the adaptive plan", "limits.code adds 12.0 ± 1.0 kEUR"),
        ({"code_limit_cost": figure(-2, 1)}, "Follow the adaptive plan", "limits.code adds no cost"),
        (
            {"recommended": "periodic", "plan": None},
            "Follow the best rule",
            "The rule: read by ultrasound after 60",
        ),
        (
            {"recommended": "written", "plan": None},
            "Keep the policy",
            "The rule: read by ultrasound after 50",
        ),
        ({"status": "infeasible"}, "No plan found meets the limits", "1. In an outage"),
        (
            {"as_written": None, "today": []},
            "Follow the adaptive plan: nothing is due",
            "Expect 0.02",
        ),
    ],
)
def test_each_kind_of_answer(stored, keys, lead, said):
    text = describe(optimized(stored, **keys))
    assert text.startswith(lead)
    assert said in text


def test_a_sweep_shows_the_code_rule_and_the_failures(stored):
    result = RESULT.read(optimized(stored))
    columns = present.summarize(result)
    assert [columns[key] for key in present.answers(result)] == [0.6, 8, 1, 300, 0.02]
    assert columns["as_written_failures"] == 0.01


def test_from_takes_a_plan_or_a_code_rule_to_the_starter(cli, stored):
    Path("starter.yaml").write_text(cli("init", "plant").stdout)
    Path("plan.json").write_text(json.dumps(optimized(stored)))
    Path("rule.json").write_text(json.dumps(optimized(stored, recommended="periodic", plan=None)))
    ran = cli("simulate", "starter.yaml", "--from", "plan.json", *QUICK)
    assert re.match(r"starter: By the stored plan: expect \S+ visits", ran.stdout)
    assert "add up to over 0.5 %" in ran.stdout
    assert "at least every 10 years" in ran.stdout
    assert "work.csv" not in ran.stderr
    ran = cli("simulate", "starter.yaml", "--from", "rule.json", "--no-report", *QUICK)
    assert "after 60 % of the code's life, and at least every 8 years" in ran.stdout


def monthly(stored, unit="month", *, has_dates=False):
    steps = [
        stored["steps"][0]
        | {"time": n, "cost": figure(1), "is_outage": n % 60 == 24}
        | {"date": f"{2026 + (n + 3) // 12}-{(n + 3) % 12 + 1:02}-01" if has_dates else None}
        for n in range(240)
    ]
    return stored | {
        "steps": steps,
        "scenario": stored["scenario"] | {"units": {"time": unit}, "horizon": 240},
    }


@pytest.mark.parametrize(
    ("unit", "has_dates", "first"),
    [
        ("month", True, [("2026", 9), ("2027", 12)]),
        ("month", False, [("0", 12), ("12", 12)]),
        ("cycle", False, [("0", 8), ("8", 8)]),
    ],
)
def test_steps_add_up_by_year_where_time_has_a_calendar(stored, unit, has_dates, first):
    periods = Timeline(RESULT.read(monthly(stored, unit, has_dates=has_dates))).periods(30)
    assert [(one.label, one.cost) for one in periods[:2]] == first
    assert sum(one.cost for one in periods) == 240


def test_a_thousand_groups_by_the_month_stay_short(stored):
    names, group = [f"G{n}" for n in range(1000)], stored["groups"]["CR-101"]
    today = [{"group": name, "inspect": list(map(str, range(50))), "repair": ["x" * 500]} for name in names]
    large = monthly(stored) | {"groups": dict.fromkeys(names, group), "today": today}
    text = describe(large)
    assert "repair 1,000 units and inspect 50,000 units now, in 1,000 groups" in text
    assert len(text.splitlines()) < 60
    assert len(text) < 6000

    calendar = dict.fromkeys(("campaigns", "repairs", "cost"), ["0.25"] * 240_000)
    calendar["group"] = [name for name in names for _ in range(240)]
    calendar["cost"] = [*calendar["cost"][1:], "9"]
    outages = {"group": names * 4} | dict.fromkeys(("repairs", "repairs_low", "repairs_high"), ["1"] * 4000)
    shown = plots.exhibits(RESULT.read(large), {"calendar": calendar, "outages": outages})
    assert max(len(one.rows) for one in shown if isinstance(one, Grid)) < 35
    assert [row[:2] for row in shown[0].rows[-3:]] == [
        ["G999", "3.0"],
        ["970 others", "2,910"],
        ["All groups", "3,000"],
    ]


def test_the_rules_state_each_threshold():
    assert rules().splitlines() == [
        "1. In an outage, visit a group if its units' chances of failing before the next outage add up to "
        "over 0.5 %.",
        "2. On such a visit, inspect by ultrasound a unit whose chance of failing before the next outage, or "
        "in the 3 years after that, is over 0.02 %.",
        "3. On such a visit, repair a unit whose chance of failing before the next outage is over a new "
        "unit's plus 0.4 % (1 % where that time reaches the horizon). If that is so before the visit, "
        "inspect it first, unless its chance is over 80 %.",
        "4. Between outages, visit a group if its units' chances of failing within 1 year add up to over "
        "2 %.",
        "5. On such a visit, inspect by ultrasound a unit whose chance of failing within 2 years (or before "
        "the next outage, if that is sooner), or in the 3 years after that, is over 0.02 %.",
        "6. On such a visit, repair a unit whose chance of failing within 2 years (or before the next "
        "outage, if that is sooner) is over a new unit's plus 5 % (1 % where that time reaches the horizon). "
        "If that is so before the visit, inspect it first, unless its chance is over 99.99 %.",
        "7. At the first chance, repair a unit that reads at or under its minimum.",
    ]


def only(**keys):
    return {"plan": {"running": RUNNING | keys}, "outages": None}


NO_REPAIR_BETWEEN = {"costs": {"failure": 1500, "repair": 25}}
INTERNAL = {"ultrasound": {"cost": 1, "gauge": {"sd": 0.1}, "needs_outage": True}}


@pytest.mark.parametrize(
    ("keys", "said", "unsaid"),
    [
        (NO_REPAIR_BETWEEN, "4. Between outages, do nothing.", "99.99"),
        (NO_REPAIR_BETWEEN | {"limits": {"interval": 4}}, "visit only to keep the limits", "99.99"),
        ({"inspections": INTERNAL}, "5. On such a visit, repair", "99.99"),
        (
            {"plan": PLAN | {"outage": OUTAGE | {"repair_ahead": 6}}},
            "first outage that is at least 6 years",
            "8.",
        ),
        (only(), "failing within 5 years is over 0.02 %", "outage"),
        (only(repair_ahead=20), "before the horizon is over a new unit's plus 1 %.", "5 %"),
        (only(visit_above=0), "1. In each step, inspect", "add up"),
        (only(unseen_above=None), "only after inspecting it", "unless"),
        (only(inspect_above={}) | {"inspections": {}}, "2. On such a visit, repair", "inspect"),
        (only(due_ahead=3) | {"limits": {"code": {"interval": 9}}}, "falls due within 3 years", "outage"),
        (only() | {"group": None}, "visit a unit", "group"),
        ({"columns": Columns({"unit": "CML"}, [])}, "visit a unit", "group"),
        ({"plan": PLAN | {"ceilings": {"failure_rate": 8e-4}}}, "rate under 0.0008 per year", "each unit's"),
        ({"columns": Columns({"costs.failure": "Consequence"}, [])}, "A dearer failure", "9. "),
    ],
)
def test_the_rules_leave_out_what_cannot_apply(keys, said, unsaid):
    text = rules(**keys)
    assert said in text
    assert unsaid not in text
