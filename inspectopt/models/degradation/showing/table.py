"""A work list as the columns of advice.csv. Programs read them by name and by place, so new ones go last."""

from collections.abc import Iterable

from inspectopt.modelkit.outcome import Cell, Csv
from inspectopt.models.degradation.register.records import IF_CLEAN, Code, Reading, Span, WorkList

_DATES = ("due_date", "last_reading_date", "code_next_inspection_date")


def table_of(work: WorkList) -> Csv:
    advice = work.advice

    def plain(*keys: str) -> dict[str, list[Cell]]:
        return {key: [getattr(one, key) for one in advice] for key in keys}

    def split(key: str, parts: Iterable[str]) -> dict[str, list[Cell]]:
        wholes = [getattr(one, key) for one in advice]
        return {f"{key}_{part}": [whole and getattr(whole, part) for whole in wholes] for part in parts}

    columns: dict[str, list[Cell]] = {
        **plain("unit", "action", "method", "due", "due_date", "overdue"),
        **split("size", Span.model_fields),
        **split("remaining_life", Span.model_fields),
        **plain("risk"),
        "warnings": [" ".join(one.warnings) for one in advice],
        **plain("in_danger"),
        **(plain("group") if "group" in work.columns.read else {}),
        **plain("nominal", "minimum", "critical"),
        **split("last_reading", Reading.model_fields),
        **split("thickness", Span.model_fields),
        **split("rate", Span.model_fields),
        **plain("below_minimum"),
        **split("code", Code.model_fields),
        **{
            f"if_clean_{place + 1}": [one.if_clean[place] if one.if_clean[place:] else None for one in advice]
            for place in range(IF_CLEAN)
        },
        **plain("repair_due", "cost", "why"),
    }
    return {name: cells for name, cells in columns.items() if work.clock.start or name not in _DATES}
