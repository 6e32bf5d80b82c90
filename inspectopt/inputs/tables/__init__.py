"""The one table reader."""

from inspectopt.inputs.tables.table import Table, parse_number, read_table, table_from_records

__all__ = ["Table", "parse_number", "read_table", "table_from_records"]
