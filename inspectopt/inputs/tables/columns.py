"""Which column of a table has which role. Every column is read, refused, or named as unused."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from inspectopt.inputs.errors import InputError, Origin, excerpt, suggest
from inspectopt.inputs.tables.header import is_value
from inspectopt.inputs.tables.roles import Role, Wanted, heading_of
from inspectopt.inputs.tables.table import Table
from inspectopt.inputs.text import fold

IGNORE = "ignore"
"""In place of a role: the column is not to be read, whatever it looks like."""
_MOST_NAMED = 30

Given = Sequence[tuple[str, str]]
"""What the user says, as pairs of a role and a column's name. With no name, no column has that role."""


@dataclass(frozen=True)
class Columns:
    """What was made of a table's columns. Results hold it under the key `columns`."""

    read: dict[str, str]
    """By role, the column's name as the table spells it."""
    unused: list[str]

    def describe(self) -> str:
        pairs = (f"{excerpt(column)} as {role}" for role, column in self.read.items())
        unused = f" Not used: {_listed(self.unused)}." if self.unused else ""
        return f"Columns read: {', '.join(pairs)}.{unused}"


def given_from(columns: Mapping[str, str | Iterable[str] | None]) -> Given:
    """From flags or a mapping, by role. None says nothing, and `ignore` may list several names."""
    return [
        (role, name)
        for role, names in columns.items()
        if names is not None
        for name in ([names] if isinstance(names, str) else names)
    ]


def wanted_by(roles: Sequence[Role], given: Given) -> Wanted:
    """For `read_table`."""
    return (*(name for _, name in given if name), *roles)


def match_columns(
    table: Table, roles: Sequence[Role], given: Given = (), needed: Iterable[str] = ()
) -> Columns:
    """What the user says holds. Any other header goes to the first of the roles that it fits.

    Refused: a `needed` role with no column, two different columns for one role, and a column that only looks
    like a role which has none.
    """
    settled, ignored = _settled(table, roles, given)
    read = {role: column for role, column in settled.items() if column}
    free = [column for column in table.columns if column not in (*read.values(), *ignored)]
    open_roles = [role for role in roles if role.name not in settled]
    for role in open_roles:
        if fitting := [column for column in free if _fits(table, role, column)]:
            read[role.name] = _one_of(table, role, fitting)
            free.remove(read[role.name])
    columns = Columns(
        {role.name: read[role.name] for role in roles if role.name in read},
        [column for column in table.columns if column not in read.values()],
    )
    for role in open_roles:
        if role.name not in read:
            _refuse_look_alikes(table, role, free, columns)
    for name in needed:
        column_for(table, columns, name)
    return columns


def column_for(table: Table, columns: Columns, role: str) -> str:
    """The column of a role that the command cannot do without."""
    if role not in columns.read:
        offer = suggest(role, columns.unused or table.columns)
        raise Origin(table.source).error(
            f"has no column '{role}'. Name one with --column {role}=NAME. {offer}"
        )
    return columns.read[role]


def passed_over(table: Table, columns: Columns, given: Given) -> list[str]:
    """The unused columns that hold something, and that the user has not said to ignore."""
    ignored = {find_column(table, name) for role, name in given if fold(role) == IGNORE}
    return [column for column in columns.unused if column not in ignored and any(table.raw(column))]


def option(role: str, column: str) -> str:
    """The flag that gives a column this role, for a message."""
    pair = f"{role}={column}"
    return f"--column {pair if column.isidentifier() else excerpt(pair)}"


def column_error(table: Table, column: str, cause: str) -> InputError:
    return Origin(table.source, None, column).error(cause)


def _settled(table: Table, roles: Sequence[Role], given: Given) -> tuple[dict[str, str], list[str]]:
    """By role, the column that the user names, or ''; and the columns to ignore."""
    known = {fold(role.name): role.name for role in roles}
    settled: dict[str, str] = {}
    ignored = []
    for word, name in given:
        if fold(word) not in known and fold(word) != IGNORE:
            offer = suggest(word, [*known.values(), IGNORE])
            raise InputError(f"--column: {excerpt(word)} is no role of this command. {offer}")
        column = find_column(table, name) if name or fold(word) not in known else ""
        if fold(word) not in known:
            ignored.append(column)
        elif settled.setdefault(known[fold(word)], column) != column:
            raise InputError(f"--column: two columns are named as {word}. Keep one.")
    named = [*filter(None, settled.values()), *set(ignored)]
    for column in named:
        if named.count(column) > 1:
            raise column_error(table, column, "is named for two purposes.")
    return settled, ignored


def find_column(table: Table, name: str) -> str:
    """By its name; or by its words, where only one column has them."""
    words = heading_of(name).words
    alike = [column for column in table.columns if words in heading_of(column)[:2]]
    return alike[0] if len(alike) == 1 and words and not table.has(name) else table.find(name)


def _fits(table: Table, role: Role, column: str) -> bool:
    header = table.header_of(column)
    return role.fits(header) and (role.admits is None or role.admits(header, table.raw(column)))


def _one_of(table: Table, role: Role, fitting: list[str]) -> str:
    """An empty column, or a copy of another, is no rival."""
    by_cells = {table.raw(column): column for column in reversed(fitting) if any(table.raw(column))}
    rivals = [column for column in fitting if column in by_cells.values()] or fitting[:1]
    if len(rivals) == 1:
        return rivals[0]
    if role.choose and (chosen := role.choose(rivals)):
        return chosen
    raise Origin(table.source).error(
        f"has both {excerpt(rivals[0])} and {excerpt(rivals[1])}, and either could be the {role.name}. "
        f"Say which, as with {option(role.name, rivals[0])}."
    )


def _refuse_look_alikes(table: Table, role: Role, free: list[str], columns: Columns) -> None:
    for column in filter(role.resembles, free):
        cells = table.raw(column)
        is_copy = any(cells == table.raw(other) for other in columns.read.values())
        is_other = is_copy or (role.rules_out and role.rules_out(cells))
        if any(cells if role.is_text else map(is_value, set(cells))) and not is_other:
            raise column_error(
                table,
                column,
                f"looks like the role '{role.name}', which would change the answer. If it is that, add "
                f"{option(role.name, column)}; if not, {option(IGNORE, column)}.",
            )


def _listed(columns: Sequence[str]) -> str:
    more = len(columns) - _MOST_NAMED
    return ", ".join(map(excerpt, columns[:_MOST_NAMED])) + (f" and {more:,} more" if more > 0 else "")
