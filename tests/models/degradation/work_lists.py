"""Invented work lists, made without the computation behind them."""

import random
from dataclasses import replace
from datetime import datetime

from inspectopt.inputs.register import Clock
from inspectopt.inputs.spec import Units
from inspectopt.inputs.tables import Columns
from inspectopt.models.degradation.register.records import Advice, Band, Code, Doubt, Reading, Span, WorkList

START = datetime(2000, 1, 1)
CLOCKS = {
    "years": Clock("year", START, first_year=2000),
    "dates": Clock("year", START),
    "plain": Clock("year"),
}
AGE = 26


def walls(count=40, groups=4, clock="years"):
    """Pipe walls with every kind of job. The same arguments give the same list."""
    draw, clock = random.Random(1), CLOCKS[clock]
    read = {"unit": "CML", "time": "Date", "reading": "WT"} | ({"group": "Circuit"} if groups else {})
    columns, bands, advice = Columns(read, ["Remarks"]), {}, []
    for number in range(count):
        group = f"C{number % groups + 1:02}" if groups else None
        one, band = _wall(draw, clock, columns, f"P-{number + 1:03}", group)
        advice.append(one)
        bands[one.name] = band
    advice.sort(key=lambda one: (("repair", "inspect", "wait").index(one.action), not one.in_danger))
    at = clock.first_year + AGE
    return WorkList(
        name="plant",
        advice=advice,
        at=at,
        clock=clock,
        units=Units(time="year", size="mm", money="kEUR"),
        step=1,
        end=at + 20,
        outages=[at + 2, at + 7, at + 12, at + 17],
        outage_times=[at + 2, at + 7, at + 12, at + 17],
        has_losses=False,
        methods=["ultrasound"],
        setup_cost=6,
        plan="The plan is the codes' rule: read at half the life left, and at least every 5 years.",
        columns=columns,
        warnings=["Row 7 is typed twice, and counts once."],
        doubts=[
            Doubt(one.name, "Its reading of 2018 is thicker than the one before.") for one in advice[::13]
        ],
        may_miss_outage=[],
        assumptions=["A repaired unit is as good as new."],
        band=bands.__getitem__,
    )


def cracks(hit_or_miss=False, **options):
    work = walls(**options)

    def reading(one, nominal):
        found = "hit" if nominal - one.value > 3 else "miss"
        value = found if hit_or_miss else round(abs(nominal - one.value), 2)
        return one.model_copy(update={"value": value, "bound": None})

    def band(name):
        old, nominal = work.band(name), nominals[name]
        median, high, low = ([nominal - value for value in line] for line in (old.median, old.low, old.high))
        return Band(
            old.installed, [reading(one, nominal) for one in old.readings], old.times, median, low, high
        )

    nominals = {one.name: one.nominal for one in work.advice}
    gone = dict.fromkeys(["nominal", "minimum", "thickness", *(["code"] if hit_or_miss else [])])
    advice = [
        one.model_copy(update=gone | {"last_reading": reading(one.last_reading, one.nominal)})
        for one in work.advice
    ]
    return replace(work, advice=advice, band=band)


def sudden(**options):
    work = cracks(hit_or_miss=True, **options)
    gone = dict.fromkeys(["size", "critical", "rate", "below_minimum"])
    return replace(changed(work, **gone), band=None, step=None, outages=[], outage_times=[], doubts=[])


def changed(work, **keys):
    return replace(work, advice=[one.model_copy(update=keys) for one in work.advice])


def _wall(draw, clock, columns, unit, group):
    def day(age):
        return f"{clock.date_of(age):%Y-%m-%d}" if clock.start else None

    def span(median, low, high):
        return Span(median=median, low=low, high=high)

    def left(age, pace=1):
        return nominal - pace * rate * (age - born)

    zero, born = clock.first_year, draw.choice([0, 4, 8])
    nominal, minimum = draw.choice([(7.1, 2.8), (8.2, 3.7), (12.7, 6.35)])
    rate = min(draw.lognormvariate(-2.3, 0.6), 1.05 * (nominal - minimum) / (AGE - born))
    readings = [
        Reading(time=zero + age, date=day(age), value=round(draw.gauss(left(age), 0.1), 2), bound=bound)
        for age, bound in ((14, ">" if draw.random() < 0.3 else None), (18, None), (23.25, None))
    ]
    life = max(left(AGE) - minimum, 0) / rate
    action = "repair" if life < 2 else "inspect" if draw.random() < 0.3 else "wait"
    is_repair = life < 9 and action != "inspect"
    due = AGE if action != "wait" else AGE + (draw.choice([2, 7]) if is_repair else draw.randint(1, 5))
    in_danger = action == "wait" and life < 4
    code_due = 23.25 + min(5, max(life / 2, 1))
    ages = [born + (AGE + min(1.2 * life, 25) + 2 - born) * place / 11 for place in range(12)]
    lines = (
        [max(left(age, pace) + off, 0) for age in ages] for pace, off in ((1, 0), (1.1, -0.2), (0.9, 0.2))
    )
    loss = nominal - left(AGE)
    advice = Advice(
        unit=unit,
        action=action,
        method=None if is_repair else "ultrasound",
        due=zero + due,
        due_date=day(due),
        overdue=draw.choice([0, 0, 1.5]) if action == "inspect" else 0,
        size=span(loss, 0.9 * loss, 1.1 * loss),
        remaining_life=span(life, 0.7 * life, 1.6 * life if life < 100 else None),
        risk=10 ** -min(life, 70),
        warnings=["It may not reach the next outage: the risk until then is 0.04."] if in_danger else [],
        in_danger=in_danger,
        group=group,
        columns=columns,
        nominal=nominal,
        minimum=minimum,
        critical=nominal - minimum,
        last_reading=readings[-1],
        thickness=span(left(AGE), left(AGE) - 0.26, left(AGE) + 0.24),
        rate=span(rate, 0.8 * rate, 1.25 * rate),
        below_minimum=10 ** -min(1.5 * life, 90),
        code=Code(
            long_term_rate=(readings[0].value - readings[2].value) / 9.25,
            short_term_rate=(readings[1].value - readings[2].value) / 5.25,
            remaining_life=1.1 * life if life < 100 else None,
            next_inspection=zero + code_due,
            next_inspection_date=day(code_due),
        ),
        if_clean=[] if is_repair else [zero + due + 5 * later for later in range(3)],
        repair_due=zero + due if is_repair else zero + AGE + 7 if action == "inspect" and life < 12 else None,
        cost=25 if is_repair else 0.3,
        why="By its larger rate it retires before the outage after next."
        if is_repair
        else "Its group is read when its first unit is due, at half of the life that the code gives it.",
    )
    return advice, Band(zero + born, readings, [zero + age for age in ages], *lines)
