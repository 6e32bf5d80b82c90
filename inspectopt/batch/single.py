"""Cases in memory, with no result folder: what the Python API calls."""

from collections.abc import Iterator, Mapping
from typing import Any

from inspectopt.batch.compute import compute, require
from inspectopt.batch.cpus import usable_cores
from inspectopt.batch.jobs import Job
from inspectopt.inputs.errors import InputError, Origin, suggest
from inspectopt.inputs.scenarios.documents import override
from inspectopt.inputs.scenarios.studies import Source, Study, read_study
from inspectopt.inputs.scenarios.tree import Node, from_plain
from inspectopt.inputs.scenarios.validation import validate
from inspectopt.inputs.spec import KeyedError, Scenario, Sensitivity
from inspectopt.modelkit.runtime import Runtime
from inspectopt.models import parse_scenario


def load_case(source: Source, overrides: Mapping[str, Any], case: str | None) -> Scenario:
    study = _study(source, overrides)
    if case is None and len(study) == 1:
        return study.parsed(0, parse_scenario)
    for number, name in enumerate(study.names()):
        if case in (name.name, name.folder):
            return study.parsed(number, parse_scenario)
    cause = f"has {len(study)} cases, and one is needed." if case is None else f"has no case '{case}'."
    raise Origin(study.document.origin.source).error(
        f"{cause} {suggest(case or '', (name.name for name in study.names()))}"
    )


def files_of(source: Source) -> list[str]:
    """Those that a scenario takes any value from, as by `extends`."""

    def sources(node: Node) -> Iterator[str]:
        yield node.origin.source
        for child in node.value.values() if isinstance(node.value, dict) else ():
            yield from sources(child)

    return list(dict.fromkeys(sources(_study(source, {}).document)))


def load_cases(source: Source, overrides: Mapping[str, Any]) -> list[Scenario]:
    return [case.scenario for case in Job(None, [_study(source, overrides)]).cases()]


def _study(source: Source, overrides: Mapping[str, Any]) -> Study:
    return read_study(source, [override(key, value, "overrides") for key, value in overrides.items()])


def solve_case(command: str, source: Scenario | Source, workers: int | None) -> dict[str, Any]:
    scenario = source if isinstance(source, Scenario) else load_case(source, {}, None)
    try:
        require(command, scenario)
    except KeyedError as error:
        raise Origin(scenario.name).error(str(error), error.key) from None
    if workers is not None and workers < 1:
        raise InputError(f"workers: must be at least 1, not {workers}.")
    return compute(command, scenario, Runtime(workers or usable_cores())).result


def with_draws(source: Scenario | Source, draws: int | None) -> Scenario | Source:
    if draws is None:
        return source
    scenario = source if isinstance(source, Scenario) else load_case(source, {}, None)
    settings = validate(from_plain({"draws": draws}, Origin("sensitivity")), Sensitivity)
    return scenario.model_copy(update={"sensitivity": settings})
