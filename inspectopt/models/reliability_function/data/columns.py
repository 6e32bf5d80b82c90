"""The account of a table's columns. An input's role is its symbol in the formula."""

from collections.abc import Collection

from inspectopt.inputs.tables import Columns, Table
from inspectopt.models.reliability_function.data.symbols import symbols_of


def columns_read(table: Table, target: str, inputs: Collection[str]) -> Columns:
    read = {"target": table.find(target)}
    for column, symbol in symbols_of(table.columns).items():
        if column in inputs:
            read[f"input {symbol}" if symbol in read else symbol] = column
    return Columns(read, [column for column in table.columns if column not in read.values()])
