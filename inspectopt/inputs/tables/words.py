"""The words by which a row that is no data gives itself away."""

import re

from inspectopt.inputs.dates import days_in


def _any_of(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern, re.IGNORECASE)


_SUMMARY = (
    r"(?:grand |sub-? ?)?totals?|sum|mean|average|avg|median|count|std\.? ?dev|st\.? ?dev|standard deviation"
    r"|summe|gesamt|mittelwert|durchschnitt|somme|moyenne|totale|totaal|suma|summa|promedio|média|gemiddelde"
    r"|итого|всего|среднее|σύνολο|合计|总计|合計|平均|합계"
)
SUMMARY = _any_of(rf"(?:{_SUMMARY})[.: ]*")
"""The label of a row that sums up others."""
TOTAL = _any_of(r"tota|sum|gesamt|somme|итого|всего|σύνολο|合计|总计|合計|합계")
"""Stands in those labels that speak of a sum."""
MAYBE_SUMMARY = _any_of(
    rf"(?:.{{1,30}} )?(?:{_SUMMARY}|min|max|minimum|maximum|range|sd|std|variance|n|all|overall)"
    r"(?:\W.{0,30})?"
)
"""Such a label, but as likely a level's name."""
MISSING = _any_of(
    r"[-?.*\u2013\u2014]+|#\w[\w/]*[!?]|#?n[./]?[ad]\.?|nan|null|none|nil|[-+]?inf|tb[acd]|unknown|missing"
    r"|pending|not? \w+"
)
"""What is typed in place of a value."""
ERROR_CELL = _any_of(r"#(?:n/a|div/0!|value!|ref!|name\?|num!|null!|spill!|calc!|nv|wert!|bezug!)|#{3,}")
"""What a spreadsheet shows for a formula that failed."""
LEGEND = _any_of(r"[(\[]?(?:[dmy]{1,4}(?:[-/. ][dmy]{1,4}){1,2}|[a-z]/[a-z]|1/0|0/1|yes/no|utc|-)[)\]]?")
"""Says how a column's cells are written, such as dd/mm/yyyy or F/S."""
NOTE = _any_of(rf"\*+ ?[^\W\d]|(?:{_SUMMARY}|n) ?[:=]|(?:notes?|sources?|remarks?|comments?|legend) ?:|```")
"""How a note below a table begins."""
_QUANTITY = _any_of(r"time|duration|repair|value|size|depth|length|ttr|[(\[_]")
_UNIT = _any_of(
    r"[(\[].*[)\]]|-|%|(?:°|deg) ?[cf]|[kmµμ]?(?:[mvawnkg]|pa|hz)|bar|psi|in|cycles|fit|1?/.+|per .+"
    r"|cm|um|inch(?:es)?|mils?|mpy|ipy|[km]?(?:[$€£¥]|eur|usd|gbp)"
)


def is_unit(cell: str) -> bool:
    return bool(_UNIT.fullmatch(cell) or days_in(cell))


def is_measured_in(name: str, unit: str) -> bool:
    """As 'time' in 'h'. Other single letters are as likely to name a column."""
    return bool(_QUANTITY.search(name)) and is_unit(unit) and (len(unit) > 1 or unit in "hsd")


def names_a_quantity(cell: str) -> bool:
    return bool(_QUANTITY.search(cell)) or any(map(is_unit, re.findall(r"\w\w+|^\w$", cell)))
