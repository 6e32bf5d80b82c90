"""The one table reader. It reads what is certain, says what it passed over, and refuses what is ambiguous.

`delimited` and `workbook` turn a file into a grid of text. `header` and `body` find the table in the grid,
and `reader` joins these steps. Cells stay text until a caller asks a `Table` for numbers or dates.
`roles` and `columns` say which column a command reads as what.
"""

from inspectopt.inputs.dates import days_in, parse_date
from inspectopt.inputs.tables.columns import Columns, Given, given_from, match_columns, wanted_by
from inspectopt.inputs.tables.grid import column_letters
from inspectopt.inputs.tables.numbers import is_number, parse_number, resembles_number
from inspectopt.inputs.tables.reader import read_table, table_from_records
from inspectopt.inputs.tables.roles import Role
from inspectopt.inputs.tables.table import Table

__all__ = [
    "Columns",
    "Given",
    "Role",
    "Table",
    "column_letters",
    "days_in",
    "given_from",
    "is_number",
    "match_columns",
    "parse_date",
    "parse_number",
    "read_table",
    "resembles_number",
    "table_from_records",
    "wanted_by",
]
