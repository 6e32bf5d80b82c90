"""The one list of commands."""

import click

from inspectopt.cli import advice, estimates, folders, formulas, runs, scenarios
from inspectopt.cli.errors import debug_option
from inspectopt.version import VERSION


@click.group(
    commands=[
        runs.optimize,
        runs.simulate,
        runs.sensitivity,
        scenarios.check,
        scenarios.init,
        scenarios.schema,
        formulas.fit,
        formulas.predict,
        estimates.estimate,
        estimates.calibrate,
        advice.advise,
        folders.collect,
        folders.report,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    params=[debug_option()],
)
@click.version_option(VERSION, message="%(prog)s %(version)s")
def inspectopt() -> None:
    """A batch optimizer for reliability engineers.

    \b
    To begin:
      inspectopt init inspection > vessel.yaml
      inspectopt optimize vessel.yaml
    """
