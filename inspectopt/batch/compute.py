"""One scenario to one result. The same function runs in every process and on every machine."""

import json
import logging
import platform
import time
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

from inspectopt.batch.checkpoints import Progress, ResumableRuntime
from inspectopt.batch.signals import before_exit
from inspectopt.inputs.errors import InputError
from inspectopt.inputs.spec import Scenario
from inspectopt.modelkit.outcome import Outcome, Unsolvable
from inspectopt.modelkit.runtime import Runtime
from inspectopt.models import MODELS
from inspectopt.store.results import Finished, pack
from inspectopt.version import FORMAT_VERSION, VERSION

log = logging.getLogger(__name__)


class Task(NamedTuple):
    number: int
    command: str
    scenario: Scenario
    fingerprint: str
    folder: Path
    sources: dict[str, str]
    """Where each input was written."""


def compute(command: str, scenario: Scenario, runtime: Runtime) -> Finished:
    """Solve the case. A failure is a result too, so that the other cases go on."""
    started = time.perf_counter()
    try:
        outcome = _solve(command, scenario, runtime)
        keys = {"status": outcome.status, "warnings": list(outcome.warnings), **_figures(outcome)}
    except ConnectionError:
        raise  # A lost cluster is no fault of this case.
    except Exception as error:
        log.debug("The case %s failed.", scenario.name, exc_info=True)
        expected = isinstance(error, Unsolvable | InputError)
        return failure(command, scenario, str(error) if expected else f"{type(error).__name__}: {error}")
    return pack(_result(command, scenario, keys, time.perf_counter() - started), outcome.csvs)


def compute_resumably(task: Task, workers: int, progress: Progress | None = None) -> Finished:
    return compute_with(task, ResumableRuntime(task.folder, task.fingerprint, workers, progress))


def compute_with(task: Task, runtime: ResumableRuntime) -> Finished:
    with before_exit(runtime.flush):
        return compute(task.command, task.scenario, runtime)


def failure(command: str, scenario: Scenario, cause: str) -> Finished:
    return pack(_result(command, scenario, {"status": "failed", "warnings": [], "error": cause}, 0.0), {})


def _solve(command: str, scenario: Scenario, runtime: Runtime) -> Outcome[Any]:
    model = MODELS[scenario.model]
    if command == "sensitivity":
        from inspectopt.store.estimates import evidence_for
        from inspectopt.uncertainty.method import analyse

        table = (scenario.uncertain or {}).get("table")
        return analyse(scenario, model, runtime, evidence_for(Path(table)) if table else None)
    solve = model.solver.optimize if command == "optimize" else model.solver.simulate
    return solve(scenario.certain(), runtime)


def require(command: str | None, scenario: Scenario) -> None:
    """Raise KeyedError for whatever would stop the command or, given none, for what is wrong in itself."""
    model = MODELS[scenario.model]
    if command == "sensitivity" or (command is None and scenario.uncertain and model.what_if):
        from inspectopt.uncertainty.draws import check

        check(scenario, model, every_draw=command is not None)
    elif command:
        scenario.require(command)


def _figures(outcome: Outcome[Any]) -> dict[str, Any]:
    try:
        return json.loads(json.dumps(outcome.figures.model_dump(exclude_unset=True), allow_nan=False))
    except ValueError:
        raise Unsolvable("A figure overflowed. Check the scenario's magnitudes and units.") from None


def _result(command: str, scenario: Scenario, keys: dict[str, Any], seconds: float) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "model": scenario.model,
        "case": scenario.name,
        "command": command,
        **keys,
        "scenario": scenario.resolved(command),
        "fingerprint": scenario.fingerprint(command),
        "run": {
            "versions": dict(_versions()),
            "seed": scenario.seed,
            "host": platform.node(),
            "seconds": round(seconds, 4),
        },
    }


@cache
def _versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in ("numpy", "scipy", "numba")}
    return {"inspectopt": VERSION, "python": platform.python_version(), **libraries}
