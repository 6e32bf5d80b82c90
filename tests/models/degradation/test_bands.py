"""The adaptive plan as a few rules: the bands of its first reading, and that what is stated is followed."""

import json
import math
import re
from itertools import pairwise, product

import numpy as np
import pytest

import inspectopt
from inspectopt.models.degradation.findings.later import SureRepair, later_inspections, sure_repair
from inspectopt.models.degradation.policies.keys import StoredPlan
from inspectopt.models.degradation.policies.stored import read_plan
from inspectopt.models.degradation.present import details
from inspectopt.models.degradation.result import DegradationResult
from inspectopt.models.degradation.search.pomdp.bands import cheapest_bands
from tests.models.degradation.cases import config, optimize
from tests.support import STORED


@pytest.fixture(scope="module")
def weld():
    """Sized by a gauge, so that nearly every first reading would have a move of its own."""
    gauged = config("weld") | {"inspections": {"probe": {"cost": 5, "gauge": {"sd": 0.5}}}, "policy": None}
    return optimize(gauged, {"optimizer.budget": 100_000, "simulation.samples": 8192})


def rules(result):
    return details(DegradationResult.read(result))[0]


def advice(result, histories, at):
    """For histories of (time, reading)."""
    rows = [
        {"unit": unit, "time": time, "event": "probe", "reading": reading}
        for unit, history in enumerate(histories)
        for time, reading in history
    ]
    return sorted(inspectopt.advise(result, rows, at=at), key=lambda one: int(one["unit"]))


@pytest.mark.parametrize("seed", range(8))
def test_the_bands_are_the_cheapest_of_all_that_are_allowed(seed):
    random, readings, moves = np.random.default_rng(seed), 6, 4
    losses, may_cut = random.exponential(size=(readings, moves)), random.random(readings) < 0.8
    is_harsher, prices = np.triu(random.random((moves, moves)) < 0.8, 1), np.array([0.05, 0.3])

    def cost(chosen):
        cuts = [(n, *pair) for n, pair in enumerate(pairwise(chosen)) if pair[0] != pair[1]]
        if len(cuts) > len(prices) or not all(may_cut[n] and is_harsher[a, b] for n, a, b in cuts):
            return math.inf
        return losses[range(readings), chosen].sum() + prices[: len(cuts)].sum()

    best = min(product(range(moves), repeat=readings), key=cost)
    assert tuple(cheapest_bands(losses, may_cut, is_harsher, prices)) == best


def test_the_first_reading_falls_in_a_few_bands_in_order(weld, planned):
    for result, most in ((weld, 8), (planned, 5)):
        bands = result["opening"]["then"]
        assert 3 <= len(bands) <= most
        ages = [math.inf if band["action"] == "leave" else band["age"] or 0 for band in bands]
        assert ages == sorted(ages, reverse=True)
        assert bands[-1]["action"] == "repair"


def test_advice_follows_each_band_from_end_to_end(weld):
    age, bands = weld["opening"]["age"], weld["opening"]["then"]
    cuts = [0, *(band["at_most"] for band in bands[:-1]), 15]
    readings = [np.linspace(low + 1e-6, high, 4) for low, high in pairwise(cuts)]
    given = advice(weld, [[(age, float(one))] for one in np.ravel(readings)], age)
    stated = [(band["method"], age if band["action"] == "repair" else band["age"]) for band in bands]
    assert [(one["method"], one["due"]) for one in given] == [one for one in stated for _ in range(4)]


def test_what_follows_is_read_from_every_state_that_can_be_reached():
    moves = ["2 a | 1 1 2 5 -1", "3 a | 3 4 5 6 -1", "1 a | 3 7 -1", "4 a | 4", "9 a | -1", "0 replace | -1"]
    states = [f"0 | 0 0 0 0 | 0:{move}" for move in range(6)]
    plan = StoredPlan(step=1, horizon=12, states=states, moves=moves)
    later = sorted(later_inspections(read_plan(plan, ("a",)).controller, 12))
    assert later == [(3, 1, 0, 7), (5, 3, 0, 4), (7, 4, 0, math.inf), (9, 4, 0, math.inf)]
    assert sure_repair(later) == SureRepair(7, 7)
    assert sure_repair(later[:2]) == SureRepair(7, None)
    assert sure_repair(later[2:]) is None


def test_advice_keeps_to_the_stated_waits_and_repairs(weld):
    said = " ".join(rules(weld))
    shortest, longest = map(float, re.search(r"comes (\S+) to (\S+) years after", said).groups())
    limit = float(re.search(r"repair on any reading above (\S+) mm", said)[1])
    age, bands = weld["opening"]["age"], weld["opening"]["then"][:-1]
    for band in bands:
        first, then = (age, band["at_most"]), band["age"]
        readings = [band["at_most"], 1.5 * band["at_most"] + 1, limit + 0.01]
        *kept, worst = advice(weld, [[first, (then, one)] for one in readings], then)
        assert worst["action"] == "repair"
        assert all(shortest <= one["due"] - then <= longest for one in kept if one["method"])
    assert shortest <= bands[-1]["age"] - age < bands[0]["age"] - age <= longest
    assert limit < 20  # The critical size.


def test_an_earlier_release_s_plan_has_a_table_only_if_it_is_in_order():
    paths = ("eec53bd/elbow.json", "format-1-later/degradation/starter/result.json")
    ordered, erratic = (rules(json.loads((STORED.parent / path).read_text())) for path in paths)
    assert sum(line.startswith("  ") for line in ordered) == 7
    assert "do not fall in a few ordered bands" in erratic[0]
    assert all(any("repair on any reading above" in line for line in lines) for lines in (ordered, erratic))


def test_a_damaged_plan_is_named_and_not_described(weld):
    (line,) = rules(weld | {"plan": weld["plan"] | {"moves": ["x"]}})
    assert line.startswith("The stored plan is damaged")
