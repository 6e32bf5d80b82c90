"""A wide table as a long one, whose messages still name the user's own rows and columns."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

from inspectopt.inputs.errors import excerpt
from inspectopt.inputs.measures import factor_between
from inspectopt.inputs.register.events import is_missing
from inspectopt.inputs.register.roles import WHAT_IS_LEFT
from inspectopt.inputs.register.times import in_full
from inspectopt.inputs.register.wide.headers import Survey, find_surveys, lists_units_only
from inspectopt.inputs.tables import Columns, Given, Table, is_number
from inspectopt.inputs.tables.columns import column_error, find_column
from inspectopt.inputs.tables.grid import name_rows
from inspectopt.inputs.tables.roles import heading_of, says
from inspectopt.inputs.text import fold

_TIME = "(survey date)"
"""The name of the column that is added. It is never shown."""
_NO_SURVEY = Survey("(no survey)", "", "")


@dataclass(frozen=True, repr=False)
class Melted(Table):
    """A row for each filled cell of a survey. All the readings stand under the first survey's name."""

    surveys: Sequence[Survey] = ()
    survey: Sequence[Survey] = field(default=(), compare=False)
    """By row. A unit that was never read has a row with no time."""
    factors: dict[str, float] = field(default_factory=dict, compare=False)
    """By survey's column, what turns its numbers into `reading_unit`."""
    reading_unit: str = ""

    def header_of(self, name: str) -> str:
        if not self._is_reading(name):
            return super().header_of(name)
        stems = [one.stem for one in self.surveys]
        return next((stem for stem in stems if says(stem, WHAT_IS_LEFT)), stems[0])

    def unit_of(self, name: str) -> str:
        return self.reading_unit if self._is_reading(name) else super().unit_of(name)

    def column_at(self, row: int, name: str) -> str:
        if self.find(name) in self.columns[-2:]:
            return self.survey[row].column if self.surveys else self.columns[0]
        return self.find(name)

    def bounded_numbers(
        self, name: str, words: Collection[str] = (), also: Collection[str] = ()
    ) -> tuple[list[float | None], list[int]]:
        values, sides = super().bounded_numbers(name, words, also)
        if self._is_reading(name):
            pairs = zip(values, self.survey, strict=True)
            values = [value and value * self.factors[one.column] for value, one in pairs]
        return values, sides

    def as_reported(self, columns: Columns) -> Columns:
        """The surveys are 'reading', 'reading 2' and so on; or 'loss'."""
        read = {role: column for role, column in columns.read.items() if column not in self.columns[-2:]}
        role = "loss" if "loss" in columns.read else "reading"
        for number, one in enumerate(self.surveys, 1):
            read[f"{role} {number}" if number > 1 else role] = one.column
        return replace(columns, read=read)

    def _is_reading(self, name: str) -> bool:
        return bool(self.surveys) and self.find(name) == self.surveys[0].column


def in_long_form(table: Table, given: Given) -> tuple[Table, Given, list[str]]:
    """The table with a row for each reading, what to say of its columns, and warnings."""
    surveys, role = find_surveys(table, given)
    if not surveys and not lists_units_only(table, given):
        return table, given, []
    names = [one.column for one in surveys]
    given = [
        (own, name)
        for own, name in given
        if (find_column(table, name) not in names if name else fold(own) not in ("time", role))
    ]
    melted = _melted(table, surveys)
    given = [*given, (role or "reading", melted.columns[-2]), ("time", _TIME)]
    warnings = [warning for name in names for warning in _unread_cells(table, name)]
    return melted, given, [*warnings, *(_blank_losses(table, names) if role == "loss" else ())]


def _blank_losses(table: Table, names: Sequence[str]) -> list[str]:
    """A pig's listing leaves blank what was too small to report, which is news."""
    if not (blanks := sum(table.raw(name).count("") for name in names)):
        return []
    return [
        f"{table.source}: a blank loss is taken as no inspection, in {blanks:,} of the cells. Where the tool "
        "ran and reported nothing, write its threshold, as in <10."
    ]


def _melted(table: Table, surveys: Sequence[Survey]) -> Melted:
    names, first = [one.column for one in surveys], next(iter(surveys), _NO_SURVEY)
    columns = [table.text(name) for name in names]
    absent = {cell for cells in columns for cell in set(cells) if not cell or is_missing(cell)}
    entries = []
    for row in range(len(table)):
        own = [(row, one, cells[row]) for one, cells in zip(surveys, columns, strict=True)]
        entries += [entry for entry in own if entry[2] not in absent] or [(row, first, "")]
    rows, survey, readings = zip(*entries, strict=True)
    are_years = all(is_number(one.when) and len(one.when) != len("yyyymmdd") for one in surveys)
    when = {one: one.when if are_years else in_full(one.when) for one in surveys}
    times = tuple(when[one] if cell else "" for one, cell in zip(survey, readings, strict=True))

    kept = [place for place, column in enumerate(table.columns) if column not in names]
    stored = {cell: held for name in names for cell, held in (table.stored_in(name) or {}).items()}
    unit, factors = _one_unit(table, surveys)
    changes: dict[str, Any] = {
        "columns": (*(table.columns[place] for place in kept), first.column, _TIME),
        "cells": (*(tuple(map(table.cells[place].__getitem__, rows)) for place in kept), readings, times),
        "lines": [table.lines[row] for row in rows],
        "places": (*(table.places[place] for place in kept), 0, 0),
        "stored": table.stored and (*(table.stored[place] for place in kept), stored, {}),
        "shown_as_percent": table.shown_as_percent
        | {first.column for name in names if name in table.shown_as_percent},
        "_marks": {},
    }
    same = {each.name: getattr(table, each.name) for each in fields(table)}
    return Melted(**(same | changes), surveys=surveys, survey=survey, factors=factors, reading_unit=unit)


def _one_unit(table: Table, surveys: Sequence[Survey]) -> tuple[str, dict[str, float]]:
    """The first unit that a survey states, and each survey's factor to it."""
    filled = [one.column for one in surveys if any(map(is_number, table.raw(one.column)))]
    if len(kinds := {table.has_percentages(name): name for name in filled}) > 1:
        cause = f"has plain numbers, but {excerpt(kinds[True])} has percentages. Write the surveys alike."
        raise column_error(table, kinds[False], cause)
    units = {one.column: heading_of(one.stem).unit or table.unit_of(one.column) for one in surveys}
    unit, factors = next(filter(None, units.values()), ""), {}
    is_mixed = any(factor_between(own, unit) != 1 for own in units.values())
    for name, own in units.items():
        if (factor := factor_between(own, unit)) is None or (is_mixed and not own):
            cause = f"is not in {excerpt(unit)}, or does not say so. Give every survey's header a length."
            raise column_error(table, name, cause)
        factors[name] = factor
    return unit, factors


def _unread_cells(table: Table, column: str) -> list[str]:
    """A dash is how a sheet shows a blank."""
    cells = table.raw(column)
    words = {cell for cell in set(cells) if is_missing(cell) and any(map(str.isalpha, cell))}
    if not (rows := [row for row, cell in enumerate(cells) if cell in words]):
        return []
    place = f"{table.source}, {name_rows([table.lines[row] for row in rows])}, column '{column}'"
    return [f"{place}: {excerpt(cells[rows[0]])} is taken as no reading."]
