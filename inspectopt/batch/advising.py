"""A question about today's readings, put to the model of a result or a scenario."""

from pathlib import Path
from typing import Any

from inspectopt.batch.single import load_case
from inspectopt.inputs.errors import Origin
from inspectopt.modelkit.advice import Answer, Question
from inspectopt.models import MODELS
from inspectopt.store.results import is_result, read_answer


def ask(path: Path, question: Question) -> Answer:
    origin = Origin(str(path))
    result = read_answer(path) if question.log is None or is_result(path) else None
    scenario: Any = result.scenario if result else load_case(path, {}, None)
    name = result.model if result else scenario.model
    adviser = MODELS[name].adviser
    if adviser is None:
        raise origin.error(f"is of the {name} model, which gives no advice.")
    if foreign := sorted(question.flags() - adviser.FLAGS):
        own = ", ".join(f"--{flag}" for flag in sorted(adviser.FLAGS))
        raise origin.error(f"is of the {name} model, whose advice takes {own}, not --{foreign[0]}.")
    if not (result or adviser.FROM_SCENARIO):
        raise origin.error("is a scenario. Run optimize or simulate on it, and give their result.json.")
    return adviser.advise(scenario if adviser.FROM_SCENARIO else result, question)
