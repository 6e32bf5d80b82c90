"""The one table reader."""

from inspectopt.inputs.dates import days_in, parse_date
from inspectopt.inputs.tables.table import Table, parse_number, read_table, table_from_records

__all__ = ["Table", "days_in", "parse_date", "parse_number", "read_table", "table_from_records"]
