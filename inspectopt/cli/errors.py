"""Errors as sentences and exit codes. A traceback appears only with --debug."""

import logging
import traceback
from typing import Any, NoReturn

import click

from inspectopt.cli.console import start_logging
from inspectopt.inputs.errors import InputError

EXIT_FAILED = 1
EXIT_BAD_INPUT = 2


def debug_option() -> click.Option:
    def remember(context: click.Context, _option: click.Parameter, value: bool) -> None:
        context.meta["debug"] = value or context.meta.get("debug", False)

    return click.Option(
        ["--debug"], is_flag=True, expose_value=False, callback=remember, help="Show a traceback on an error."
    )


class Command(click.Command):
    """The class of every command."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.params.append(debug_option())

    def invoke(self, ctx: click.Context) -> Any:
        usual = logging.ERROR if ctx.params.get("quiet") else logging.INFO
        start_logging(logging.DEBUG if ctx.meta["debug"] else usual)
        try:
            return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit, BrokenPipeError):
            raise
        except InputError as error:
            _fail(ctx, str(error), EXIT_BAD_INPUT)
        except OSError as error:
            cause = (
                f"{error.filename}: {error.strerror}. Finished cases are kept." if error.filename else error
            )
            _fail(ctx, str(cause), EXIT_FAILED)
        except Exception as error:
            cause = f"{type(error).__name__}: {error}"
            _fail(ctx, f"inspectopt met an unexpected fault ({cause}). --debug shows where.", EXIT_FAILED)


def _fail(context: click.Context, message: str, code: int) -> NoReturn:
    if context.meta["debug"]:
        traceback.print_exc()
    click.echo(f"Error: {message}", err=True)
    context.exit(code)
