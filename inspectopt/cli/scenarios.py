"""The commands that help to write a scenario."""

import json
from pathlib import Path
from typing import Any

import click

from inspectopt.cli.errors import Command
from inspectopt.cli.options import RunFlags, case_options, scenarios_argument
from inspectopt.inputs.errors import InputError, suggest


@click.command(cls=Command)
@scenarios_argument
@case_options
def check(paths: tuple[Path, ...], **options: Any) -> None:
    """Validate, and list the cases and which are done; compute nothing."""
    from inspectopt.batch.jobs import Job, Shard, with_distinct_names
    from inspectopt.inputs.scenarios.studies import read_study
    from inspectopt.store.results import finished_result

    flags = RunFlags(**options)
    studies = with_distinct_names([read_study(path, flags.overrides()) for path in paths])
    job = Job(None, studies, Shard(*flags.shard) if flags.shard else None)
    # Validate all before listing any, so that bad input prints nothing but its error.
    count = sum(1 for _ in job.cases())
    for scenario, folder, _ in job.cases(are_checked=True):
        done = [
            command
            for command in ("optimize", "simulate", "sensitivity")
            if finished_result(flags.folder(paths, command) / folder, scenario.fingerprint(command))
        ]
        click.echo(
            f"{scenario.name}  {scenario.model}  " + (f"done ({', '.join(done)})" if done else "to run")
        )
    click.echo(f"Valid: {count} case{'s' * (count != 1)}.", err=True)


@click.command(cls=Command)
@click.argument("model")
def init(model: str) -> None:
    """Print a commented starter scenario.

    MODEL is inspection, degradation, buffer, reliability_function, standby or adaptive_plan; or plant, for
    degradation with groups and outages.
    """
    from inspectopt.models import starters

    texts = starters()
    if model.lower() not in texts:
        raise InputError(f"'{model}' is not a model. {suggest(model, texts)}")
    click.echo(texts[model.lower()], nl=False)


@click.command(cls=Command)
@click.option("--results", is_flag=True, help="That of result.json instead.")
def schema(results: bool) -> None:
    """Print the JSON Schema of scenarios, for editors."""
    from inspectopt.modelkit.json_schema import result_schema, scenario_schema
    from inspectopt.models import MODELS
    from inspectopt.uncertainty import COMMAND, FRONT

    chosen = result_schema(MODELS, {COMMAND: FRONT}) if results else scenario_schema(MODELS.values())
    click.echo(json.dumps(chosen, indent=1))
