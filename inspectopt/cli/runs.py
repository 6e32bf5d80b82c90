"""The commands that compute cases. Heavy modules are imported on use, so that --help is instant."""

from pathlib import Path
from typing import Any

import click

from inspectopt.cli.errors import Command
from inspectopt.cli.options import PATH, RunFlags, run_options, scenarios_argument

from_option = click.option(
    "--from",
    "source",
    type=PATH,
    metavar="RESULT.json",
    help="Take the policy, design or formula from a result.",
)


@click.command(cls=Command)
@scenarios_argument
@from_option
@run_options
def optimize(paths: tuple[Path, ...], source: Path | None, **options: Any) -> None:
    """Find the best policy, design or formula for each case."""
    from inspectopt.cli.execution import execute, read_studies

    flags = RunFlags(**options)
    execute(
        "optimize", read_studies(paths, flags.overrides(), source), flags.folder(paths, "optimize"), flags
    )


@click.command(cls=Command)
@scenarios_argument
@click.option("--samples", metavar="N", help="Lives, batches or runs to simulate.")
@click.option(
    "--gradient", metavar="ESTIMATOR", help="Also estimate the gradient: branch, finite-difference, volume."
)
@from_option
@run_options
def simulate(
    paths: tuple[Path, ...], samples: str | None, gradient: str | None, source: Path | None, **options: Any
) -> None:
    """Evaluate the policy or design as written, or the one in a result."""
    from inspectopt.cli.execution import execute, read_studies
    from inspectopt.inputs.scenarios.yaml_reader import scalar

    flags = RunFlags(**options)
    overrides = flags.overrides(
        samples=("simulation.samples", samples and scalar(samples)),
        gradient=("simulation.gradient", gradient),
    )
    execute("simulate", read_studies(paths, overrides, source), flags.folder(paths, "simulate"), flags)


@click.command(cls=Command)
@scenarios_argument
@click.option(
    "--draws", metavar="N", help="Draws of the uncertain inputs. [default: 256, or more where cheap]"
)
@run_options
def sensitivity(paths: tuple[Path, ...], draws: str | None, **options: Any) -> None:
    """Say whether the best decision stands if the inputs are wrong, and which to measure first."""
    from inspectopt.cli.execution import execute, read_studies
    from inspectopt.inputs.scenarios.yaml_reader import scalar

    flags = RunFlags(**options)
    overrides = flags.overrides(draws=("sensitivity.draws", draws and scalar(draws)))
    execute("sensitivity", read_studies(paths, overrides), flags.folder(paths, "sensitivity"), flags)
