"""What is doubtful in a register: said on each unit, and once for the whole table."""

from collections.abc import Callable
from dataclasses import dataclass, field

from inspectopt.inputs.register.events import Integers
from inspectopt.inputs.tables import Table


@dataclass
class Notes:
    table: Table
    unit: Integers
    """By row."""
    by_unit: dict[int, list[str]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def add(self, rows: Integers, say: Callable[[int], str]) -> None:
        """One kind of doubt. `say` words it, given a position in `rows`."""
        said = {
            (self.table.lines[row], say(position)): int(self.unit[row])
            for position, row in enumerate(rows.tolist())
        }
        for (line, sentence), unit in said.items():
            self.by_unit.setdefault(unit, []).append(f"In row {line}, {sentence}")
        if said:
            line, sentence = next(iter(said))
            more = f" So too in {len(said) - 1:,} more." * (len(said) > 1)
            self.warnings.append(f"{self.table.source}, row {line}: {sentence}{more}")
