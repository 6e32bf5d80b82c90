"""Registers and posteriors made plainly, to hold `advise` against."""

import numpy as np

import inspectopt
from scripts.plain.degradation import Fleet, Ledger


def as_logged(scenario, name, reading):
    """What an inspector would write down for a size that `Fleet.read` gives."""
    if np.isinf(reading):
        return "hit" if reading > 0 else "miss"
    signal = scenario["inspections"][name].get("signal")
    return float(np.exp(signal["intercept"]) * reading ** signal["slope"] if signal else reading)


def watched_fleet(scenario, count, times, seed):
    """The log of the units that outlast their readings at these times, with true sizes and lives left."""
    fleet, name, rows = Fleet(scenario, count, seed), next(iter(scenario["inspections"])), []
    for wait in np.diff([0, *times]):
        fleet.grow(wait)
        rows.append(fleet.read(name))
    kept, sizes = np.flatnonzero(~fleet.failed), fleet.size.copy()
    log = [
        {"unit": str(unit), "time": time, "event": name, "reading": as_logged(scenario, name, readings[unit])}
        for unit in kept
        for time, readings in zip(times, rows, strict=True)
    ]
    lives, tick = np.full(count, np.inf), times[-1] / 400
    while not fleet.failed[kept].all() and tick < 100 * times[-1]:
        lives[fleet.grow(tick)] = fleet.age[0] - times[-1] - tick / 2
        tick *= 1.01
    return log, {str(unit): (sizes[unit], lives[unit]) for unit in kept}


def coverage(scenario, count, times, seed):
    """The shares of true sizes and lives within their 90 % intervals, and of units called unlikely."""
    log, truths = watched_fleet(scenario, count, times, seed)
    result = inspectopt.simulate(scenario | {"simulation": {"samples": 100}}, workers=1)
    advice = inspectopt.advise(result, log)

    def share(key, place):
        spans = [(one[key], truths[one["unit"]][place]) for one in advice if one[key]]
        return np.mean(
            [span["low"] <= truth <= (span["high"] or np.inf) for span, truth in spans] or [np.nan]
        )

    return (
        share("size", 0),
        share("remaining_life", 1),
        np.mean(["unlikely" in " ".join(one["warnings"]) for one in advice]),
        len(advice),
    )


def brute_posterior(scenario, readings, at, count):
    """For steady growth, by weighting draws from the prior. `readings` are (time, gauge, size)."""
    fleet = Fleet(scenario, count, seed=0)

    def size_at(time):
        return fleet.size + fleet.rate * np.maximum(time - fleet.initiation, 0)

    errors = [
        (size - size_at(time)) / scenario["inspections"][name]["gauge"]["sd"] for time, name, size in readings
    ]
    weights = np.exp(-np.square(errors).sum(axis=0) / 2) * (size_at(at) < fleet.critical)
    lives = fleet.initiation + (fleet.critical - fleet.size) / fleet.rate - at
    kept = weights > 1e-9 * weights.max()

    def span(values):
        order = np.argsort(values[kept])
        below = np.cumsum(weights[kept][order])
        return dict(
            zip(
                ("median", "low", "high"),
                np.interp([0.5, 0.05, 0.95], below / below[-1], values[kept][order]),
                strict=True,
            )
        )

    risk = np.average(lives < scenario["step"], weights=weights)
    return {"size": span(size_at(at)), "remaining_life": span(lives), "risk": risk}


def closed_loop(scenario, result, count, seed, late=0.0, facts=None):
    """Do only what `advise` says, step by step. The share `late` of inspections is made a step late.

    `facts` are columns of the log that are the same in every row.
    """
    fleet, delays = Fleet(scenario, count, seed), np.random.default_rng(seed + 1)
    ledger, was_put_off = Ledger(fleet), np.zeros(count, bool)
    logs = [[{"unit": str(unit), "time": 0, "event": "new", "reading": ""}] for unit in range(count)]
    due = np.zeros(count)

    def ask(units):
        """A unit's advice changes only with its log, so only those whose turn has come are asked about."""
        rows = [row | (facts or {}) for unit in units for row in logs[unit]]
        advice = (
            {int(one["unit"]): one for one in inspectopt.advise(result, rows, at=ledger.time)} if rows else {}
        )
        for unit, one in advice.items():
            due[unit] = np.inf if one["due"] is None else one["due"]
        return advice

    def note(units, event, readings=None):
        for unit in units:
            reading = "" if readings is None else as_logged(scenario, event, readings[unit])
            reading = "failed" if readings is not None and fleet.failed[unit] else reading
            logs[unit].append({"unit": str(unit), "time": ledger.time, "event": event, "reading": reading})
            due[unit] = 0

    for _ in range(round(scenario["horizon"] / scenario["step"])):
        advice = ask(np.flatnonzero(due <= ledger.time))
        is_put_off = (delays.random(count) < late) & ~was_put_off
        sent = {unit: one["method"] for unit, one in advice.items() if one["action"] == "inspect"}
        was_put_off = is_put_off & np.isin(np.arange(count), list(sent))
        for name in scenario["inspections"]:
            seen = [unit for unit, method in sent.items() if method == name and not is_put_off[unit]]
            note(seen, name, ledger.inspect(name, np.isin(np.arange(count), seen)))
        advice |= ask([unit for unit in sent if not is_put_off[unit]])
        repaired = [unit for unit, one in advice.items() if one["action"] == "repair"]
        ledger.repair(np.isin(np.arange(count), repaired))
        note(repaired, "repair")
        note(np.flatnonzero(ledger.grow()), "failure")
    return ledger.figures()
