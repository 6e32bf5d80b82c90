"""`simulate` and `optimize` for a reliability function."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from inspectopt.inputs.formulas import Expression, Operation
from inspectopt.modelkit.outcome import Csv, Estimate, Outcome
from inspectopt.modelkit.runtime import Runtime
from inspectopt.models.reliability_function.advice import sign_warnings
from inspectopt.models.reliability_function.data import Floats, columns_read, read_target, scatter_of
from inspectopt.models.reliability_function.fitting import corner_warnings, typing_warnings
from inspectopt.models.reliability_function.formulas import (
    Formula,
    described,
    factor_csv,
    prediction_csv,
    relative_errors,
    scored,
    spreadsheet_warnings,
)
from inspectopt.models.reliability_function.result import Errors, Figures, FrontEntry, Scored
from inspectopt.models.reliability_function.schema import ReliabilityFunctionScenario
from inspectopt.models.reliability_function.search import HISTORY, Study


def simulate(scenario: ReliabilityFunctionScenario, runtime: Runtime) -> Outcome[Figures]:
    formula, table = scenario.written(), scenario.rows
    assert formula is not None
    predictions, target = formula.predict(table), read_target(table, scenario.target)
    figures = Figures(
        **scored(formula, predictions, target),
        **described(formula, table, table.find(scenario.target)),
        columns=columns_read(table, scenario.target, formula.columns.values()),
    )
    csvs = {"factors": factor_csv(formula), "predictions": prediction_csv(table, predictions, target)}
    warnings = [*table.warnings, *sign_warnings(table, predictions), *spreadsheet_warnings(formula, table)]
    return Outcome("done", figures, warnings, csvs)


# Most formulas that a search tries overflow somewhere; each is then discarded by its error.
@np.errstate(all="ignore")
def optimize(scenario: ReliabilityFunctionScenario, runtime: Runtime) -> Outcome[Figures]:
    study, table = Study(scenario), scenario.rows
    answer = study.run(runtime)
    formula, target = answer.formula, study.observations.target
    predictions = study.predictions(formula)
    recommended = next(one for one in answer.front if one.recommended)
    extras: dict[str, Any] = {"start": answer.start} if answer.start else {}
    constants = sum(isinstance(leaf, float) for leaf in _leaves(formula.expression))
    constants += sum(len(levels) - 1 for levels in formula.factors.values())
    warnings = [*study.warnings, *_cautions(study, formula, recommended), *sign_warnings(table, predictions)]
    residuals = np.log(predictions / target)
    if scatter := scatter_of(study.whole, residuals, constants):
        extras["scatter"] = scatter[0]
        warnings.append(scatter[1])
    else:
        warnings += typing_warnings(answer.term, study.whole, residuals, table.lines)
    warnings += [one for one in corner_warnings(formula, table) if one not in warnings]
    warnings += spreadsheet_warnings(formula, table)
    if written := scenario.written():
        extras |= _comparison(written, written.predict(table), predictions, target)
    figures = Figures(
        **{key: getattr(recommended, key) for key in Scored.model_fields},
        **described(formula, table, table.find(scenario.target)),
        columns=columns_read(table, scenario.target, [one.name for one in study.observations.inputs]),
        held_out_rows=len(study.held_out),
        front=tuple(answer.front),
        **extras,
    )
    is_held_out = np.isin(np.arange(len(table)), study.held_out).tolist()
    csvs = {
        "front": _front_sheet(answer.front),
        "factors": factor_csv(formula),
        "predictions": prediction_csv(table, predictions, target, held_out=is_held_out),
        "history": dict(zip(HISTORY, zip(*answer.history, strict=True), strict=True)),
    }
    return Outcome("converged" if answer.is_settled else "budget", figures, warnings, csvs)


def _cautions(study: Study, formula: Formula, errors: Scored) -> Iterator[str]:
    target = study.scenario.target
    if not formula.columns:
        yield (
            f"No input explains '{target}': no formula tried beats a constant by more than chance would. "
            "Check the target, look for a missing input, or add rows."
        )
    elif errors.held_out and errors.held_out.mean_relative_error >= _error_of_a_constant(study):
        yield (
            f"Perhaps no input explains '{target}': on the held-out rows, a constant does as well as "
            "the formula."
        )
    if errors.held_out is None:
        yield "No row could be held out, since each is its level's last. The errors are the fit's own."
    elif errors.held_out.mean_relative_error > max(3 * errors.mean_relative_error, 1e-4):
        yield "The formula does much worse on held-out rows than on the rest. Go by the held-out errors."
    uses = Counter(_leaves(formula.expression))
    for column in study.observations.inputs:
        if column.name in formula.factors and uses[study.symbol_by_column[column.name]] > 2:
            yield (
                f"Column '{column.name}' changes several constants, which the formula must draw from one "
                "value a level. Add two copies of the column, and each constant can have its own table."
            )
        if column.numbers is not None and column.name in formula.factors:
            yield (
                f"Column '{column.name}' fits much better as a category, so the formula holds only at its "
                f"{len(column.levels)} values. The front has formulas that interpolate."
            )


def _error_of_a_constant(study: Study) -> float:
    """The mean relative error of the other rows' log mean on the held-out ones."""
    level = np.exp(np.log(study.training.target).mean())
    return float(np.abs(level / study.whole.target[study.held_out] - 1).mean())


def _leaves(expression: Expression) -> Iterator[str | float]:
    if isinstance(expression, Operation):
        for operand in expression.operands:
            yield from _leaves(operand)
    else:
        yield expression


def _comparison(
    written: Formula, its_predictions: Floats, predictions: Floats, target: Floats
) -> dict[str, Any]:
    gains = np.abs(relative_errors(its_predictions, target)) - np.abs(relative_errors(predictions, target))
    return {
        "as_written": Scored(**scored(written, its_predictions, target)),
        "saving": Estimate(mean=float(gains.mean()), stderr=float(gains.std(ddof=1)) / math.sqrt(len(gains))),
    }


def _front_sheet(front: list[FrontEntry]) -> Csv:
    keys = ("size", "recommended", "formula", *Errors.model_fields)
    return {
        **{key: [getattr(entry, key) for entry in front] for key in keys},
        **{
            f"held_out_{key}": [getattr(entry.held_out, key, None) for entry in front]
            for key in Errors.model_fields
        },
    }
