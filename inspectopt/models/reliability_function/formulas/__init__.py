"""Formulas: as trees for the search, and as the text that a user gets."""

from inspectopt.models.reliability_function.formulas.algebra import (
    ONE,
    UNDEFINED,
    apply,
    build,
    multiply,
    scaled,
)
from inspectopt.models.reliability_function.formulas.formula import Formula, size_of, with_signed_constants
from inspectopt.models.reliability_function.formulas.notation import (
    as_text,
    number_text,
    spreadsheet_warnings,
)
from inspectopt.models.reliability_function.formulas.ranges import has_margin, is_defined
from inspectopt.models.reliability_function.formulas.scoring import (
    described,
    errors_of,
    factor_csv,
    prediction_csv,
    relative_errors,
    scored,
    with_columns,
)
from inspectopt.models.reliability_function.formulas.terms import (
    BINARY,
    TABLES,
    UNARY,
    Term,
    constant,
    factor,
    leaves,
    operation,
    reference,
    restored,
    variable,
    with_leaves,
)
from inspectopt.models.reliability_function.formulas.writing import written

__all__ = [
    "BINARY",
    "ONE",
    "TABLES",
    "UNARY",
    "UNDEFINED",
    "Formula",
    "Term",
    "apply",
    "as_text",
    "build",
    "constant",
    "described",
    "errors_of",
    "factor",
    "factor_csv",
    "has_margin",
    "is_defined",
    "leaves",
    "multiply",
    "number_text",
    "operation",
    "prediction_csv",
    "reference",
    "relative_errors",
    "restored",
    "scaled",
    "scored",
    "size_of",
    "spreadsheet_warnings",
    "variable",
    "with_columns",
    "with_leaves",
    "with_signed_constants",
    "written",
]
