"""The codes' rule and the outages in advice, against figures by hand and the rule written out plainly."""

import math
import re

import numpy as np
import pytest

import inspectopt
from tests.models.degradation.plants import advised, job, plant, wall

NO_REPAIR_BETWEEN = {"costs.repair_between_outages": None}


def code_of(readings, **facts):
    code = advised(plant(), wall("1", readings, **facts))["1"]["code"]
    return code and [
        code[key] for key in ("long_term_rate", "short_term_rate", "remaining_life", "next_inspection")
    ]


@pytest.mark.parametrize(
    ("readings", "by_hand"),
    [
        (None, None),
        ({2016: 7.2}, [0.1, 0.1, 25, 2021]),
        ({2006: 8.7, 2016: 7.2}, [0.15, 0.15, 3.5 / 0.15 - 10, 2021]),
        ({2006: 8.7}, [None, None, None, 2011]),
        ({2016: 7.0, 2020: 7.1}, [-0.025, -0.025, None, 2025]),
        ({2014: 7.0, 2020: 6.1, 2024: 4.9}, [0.21, 0.3, 2, 2026]),
        ({2016: 7.0, 2024: 6.0, 2024.5: 5.8}, [1.1 / 8.25] * 2 + [2.2 * 8.25 / 1.1 - 1.75, 2029.25]),
        ({2016: ">8", 2024: 7.2}, [0.1, 0.1, 33, 2029]),
        ({2016: 5.9, 2025: 3.7}, [2.2 / 9, 2.2 / 9, 0, 2026]),
    ],
    ids=["unread", "one", "baseline", "only new", "thicker", "short term", "one step", "bound", "at minimum"],
)
def test_the_code_s_figures(readings, by_hand):
    assert code_of(readings) == (by_hand and pytest.approx(by_hand))


def by_the_rule(units, outages, may_repair_between):
    """Each unit's first job from 2026 on, step by step. A unit is its readings, by year, since 2006."""
    dues, retirements = [], []
    for readings in units:
        points = [(2006, 8.2), *readings.items()]
        (time, left), first, previous = points[-1], points[1 if len(points) > 2 else 0], points[-2:][0]
        rate = max((was - left) / (time - then) for then, was in (first, previous)) if readings else 0
        life = (left - 3.7) / rate if rate > 0 else math.inf
        dues.append(time + min(max(life / 2, 1), 5))
        retirements.append(time + life - 2)
    for retires in retirements:
        for year in range(2026, 2046):
            if year in outages:
                is_repaired = retires < min(later for later in outages if later > year)
            else:
                is_repaired = may_repair_between and retires < year + 1
            if is_repaired or min(dues) < year + 1:
                yield "repair" if is_repaired else "inspect", year
                break


@pytest.mark.parametrize("seed", range(12))
def test_advice_does_what_the_rule_says_step_by_step(seed):
    rng, first, every = np.random.default_rng(seed), seed % 3, (1, 3, 5, 5)[seed % 4]
    scenario = plant({"outages": {"every": every, "next": first}} | (NO_REPAIR_BETWEEN if seed >= 6 else {}))
    units = []
    for left in rng.uniform(4.6, 6.5, 5):
        years = np.sort(rng.choice(range(2012, 2022), rng.integers(3), replace=False)).tolist()
        years.append(int(rng.integers(2024, 2026)))
        units.append(
            {year: round(8.2 - (8.2 - left) * (year - 2006) / 19 + rng.normal(0, 0.1), 2) for year in years}
        )
    advice = advised(scenario, *(wall(str(number), readings) for number, readings in enumerate(units)))
    found = [("inspect" if one["method"] else "repair", one["due"]) for _, one in sorted(advice.items())]
    assert found == list(by_the_rule(units, range(2026 + first, 2060, every), seed < 6))


def test_a_group_is_read_whole_but_for_what_is_new_or_just_read():
    units = [wall("due", {2021: 7}), wall("early", {2024: 7}), wall("new", None, installed=2026)]
    advice = advised(plant(), *units, wall("just read", {2026: 7}), wall("apart", {2024: 7}, group="B"))
    assert {unit: job(one) for unit, one in advice.items()} == {
        "due": ("inspect", 2026),
        "early": ("inspect", 2026),
        "new": ("wait", 2031),
        "just read": ("wait", 2031),
        "apart": ("wait", 2029),
    }
    assert "its unit due is due in 2026" in advice["early"]["why"]
    assert (advice["early"]["if_clean"], advice["apart"]["if_clean"]) == (
        [2026, 2031, 2036],
        [2029, 2034, 2039],
    )


SOON = {2016: 6.3, 2024: 4.7}
"""It reaches its minimum in 2029, is due in 2026.5, and retires in 2027."""
LATER = {2016: 6.7, 2025: 5.35}
"""It reaches its minimum in 2036, is due in 2030, and retires in 2034."""


def test_the_outages_stay_put_when_advice_is_asked_later():
    listed = plant({"outages": None, "outages.at": ["2028-09-15", 2033, 2040, 2046]})
    for scenario in (plant(), listed):
        advice = advised(scenario, wall("1", LATER | {2030: 4.6}), at=2031)["1"]
        assert (advice["due"], advice["repair_due"]) == (2033, 2033)
        assert (advice["method"], advice["cost"]) == (None, 25)


def test_an_outage_late_in_its_step_is_awaited_until_its_own_date():
    late = NO_REPAIR_BETWEEN | {"outages": None, "outages.at": ["2027-11-01", 2046]}
    unit, gone = wall("1", {2016: 6.3, 2025: 4.3}), wall("gone", {2025: 3.6}, group="B")

    def chance(scenario, at):
        (warning,) = (
            text for text in advised(scenario, unit, at=at)["1"]["warnings"] if "may not reach" in text
        )
        return float(re.search(r"before is ([\d.]+) %", warning)[1])

    on_time = plant(NO_REPAIR_BETWEEN | {"step": 1 / 6, "outages.next": 11 / 6})
    assert chance(plant(late), 2026) == chance(on_time, 2026)
    advice = advised(plant(late), unit, gone, at=2027)
    assert job(advice["1"]) == ("repair", 2027)
    assert ("outage in 2027.83" in advice["1"]["why"], "needs a stop" in advice["gone"]["why"]) == (
        True,
        True,
    )
    assert "needs a stop" not in advised(plant(late), gone, at=2027.9)["gone"]["why"]
    over = plant(late | {"outages.at": ["2027-02-01", 2046]})
    assert "needs a stop" in advised(over, gone, at=2027.9)["gone"]["why"]


def test_a_list_of_outages_must_reach_the_horizon():
    with pytest.raises(inspectopt.InputError, match=r"outages\.at: the last comes 6 before the horizon"):
        advised(plant({"outages": None, "outages.at": [2028, 2040]}), wall("1", LATER))


def test_a_repair_between_outages_costs_a_unit_s_own_price_in_proportion():
    advice = advised(plant(), wall("1", SOON | {2026: 4.3}, **{"repair cost": 40}))["1"]
    assert (*job(advice), advice["cost"]) == ("wait", 2027, 120)


def test_with_no_repair_between_outages_each_unit_that_may_not_reach_the_next_is_named(caplog):
    scenario = plant(NO_REPAIR_BETWEEN | {"outages.next": 4})
    advice = advised(scenario, wall("soon", SOON), wall("later", LATER), wall("gone", {2025: 3.6}, group="B"))
    assert "may not reach the next outage, in 2030" in advice["soon"]["warnings"][0]
    assert (advice["soon"]["action"], advice["soon"]["repair_due"]) == ("inspect", 2030)
    assert "1 unit may not reach the next outage, and no repair comes before it: A / soon." in caplog.text
    assert (advice["later"]["in_danger"], advice["later"]["warnings"]) == (False, [])
    assert job(advice["gone"]) == ("repair", 2026)
    assert "needs a stop before the next outage" in advice["gone"]["why"]


def test_a_repair_in_the_coming_outage_cancels_no_inspection_that_is_overdue():
    advice = advised(plant(), wall("1", {2012: 7.0, 2018: 6.0}), at=2027.1)["1"]
    assert (*job(advice), advice["overdue"], advice["repair_due"]) == ("inspect", 2027.1, 4.1, 2028)


@pytest.mark.parametrize(("at", "due", "price"), [(2027.97, 2028, 25), (2027.02, 2027.02, 75)])
def test_a_repair_leaves_its_outage_only_if_the_wait_costs_more_than_it_saves(at, due, price):
    scenario = plant({"policy.code.margin": 0, "costs.failure": 15_000})
    advice = advised(scenario, wall("1", {2016: 6.3, 2027: 4.2}), at=at)["1"]
    assert (*job(advice), advice["cost"]) == ("repair", due, price)


def test_with_a_long_step_a_year_s_loss_is_no_baseline():
    scenario = plant({"step": 4, "outages": None} | NO_REPAIR_BETWEEN)
    assert advised(scenario, wall("1", {2025: 6.7}, installed=2024))["1"]["code"]["long_term_rate"] == 1.5


def test_nothing_is_foreseen_past_a_replacement_or_the_last_outage():
    assert advised(plant({"policy.replace_at": 28}), wall("1", {2024: 7.5}))["1"]["if_clean"] == [2029]
    scenario = plant({"outages": None, "outages.at": [2028, 2046]})
    assert job(advised(scenario, wall("1", {2044: 8}), at=2046)["1"]) == ("wait", None)


@pytest.mark.parametrize(
    ("keys", "times", "words"),
    [
        (
            {"register.at": 20, "outages": None, "outages.at": [2028, 2046]},
            (0, 10),
            "outages.at: 2028 looks like a year",
        ),
        ({}, (0, 10), "register.at: 2026 looks like a year"),
        ({"units.time": "day"}, ("2000-01-01", "2001-01-01"), "register.at: 2026 could be a year"),
    ],
)
def test_a_year_that_would_be_read_as_a_time_is_refused(keys, times, words):
    with pytest.raises(inspectopt.InputError, match=words):
        advised(plant(keys), wall("1", {times[1]: 7}, installed=times[0]))


def test_a_method_that_needs_an_outage_is_used_in_the_one_before():
    scenario = plant({"inspections.ultrasound.needs_outage": True})
    advice = advised(scenario, wall("due in 2030", {2025: 7.5}), wall("overdue", {2019: 7.5}, group="B"))
    assert [one["if_clean"] for one in advice.values()] == [[2028, 2033, 2038]] * 2
    assert (advice["due in 2030"]["warnings"], len(advice["overdue"]["warnings"])) == ([], 1)


def test_limits_code_shortens_a_written_interval():
    keys = {"policy.code": None, "policy.interval": 10, "policy.repair_above": 4}
    free, limited = (
        advised(plant(keys | more), wall("1", {2016: 7.2, 2025: 5.4}))["1"]["due"]
        for more in ({}, {"limits.code": {"life_share": 0.5, "interval": 10}})
    )
    assert (free, limited) == (2035, 2029)


def test_if_clean_is_what_advice_says_once_each_reading_is_as_expected():
    scenario = plant({"policy.code": None, "policy": {"interval": 8, "repair_above": 4, "life_share": 0.5}})
    readings = {2016: 7.2, 2025: 6.1}
    foreseen, dues = advised(scenario, wall("1", readings))["1"]["if_clean"], []
    for _ in range(3):
        dues.append(due := advised(scenario, wall("1", readings), at=max(2026, *readings))["1"]["due"])
        readings[due] = advised(scenario, wall("1", readings), at=due)["1"]["thickness"]["median"]
    assert foreseen == dues
    assert len(set(np.diff([2025, *dues]))) > 1
