"""Units of size, as headers and scenarios write them."""

from inspectopt.inputs.text import fold

INCH = 25.4
"""Millimetres."""
_UNITS = {
    "μm um micron microns": 1e-3,
    "mm millimetre millimetres millimeter millimeters": 1.0,
    "cm": 10.0,
    "m": 1000.0,
    "mil mils thou": 0.0254,
    "in inch inches": INCH,
}
_MILLIMETRES = {name: length for names, length in _UNITS.items() for name in names.split()}


def millimetres_in(unit: str) -> float | None:
    return _MILLIMETRES.get(fold(unit).removesuffix("."))


def is_length(unit: str) -> bool:
    return millimetres_in(unit) is not None


def is_percent(unit: str) -> bool:
    return "%" in unit or fold(unit).startswith(("percent", "per cent", "pct"))


def factor_between(unit: str, target: str) -> float | None:
    """What turns a size in `unit` into one in `target`; None if nothing does. A blank is taken to agree."""
    if not (unit and target) or fold(unit) == fold(target) or (is_percent(unit) and is_percent(target)):
        return 1.0
    own, other = millimetres_in(unit), millimetres_in(target)
    return own / other if own and other else None
