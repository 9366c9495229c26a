"""The ``horsefly`` command.

Each command is a function in a module of its own, registered below. Commands import the library
inside that function, so that each pays only for what it uses. They raise `InputError` for exit
status 2 and `ServiceError` for 1, and print through `terminal`.
"""

from __future__ import annotations

import atexit
import gc
import sys
from collections.abc import Sequence
from typing import Annotated, NoReturn

import typer

from horsefly_geo.cli import terminal
from horsefly_geo.cli.commands import (
    app,
    case,
    check,
    customers,
    estimate,
    export,
    plan,
    roads,
    study,
    sweep,
    traffic,
)
from horsefly_geo.model.errors import HorseflyError, InputError, by_rows
from horsefly_geo.version import __version__

commands = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        terminal.say(f"horsefly-geo {__version__}")
        raise typer.Exit


@commands.callback()
def _horsefly(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Plan deliveries by trucks that carry drones, on real streets."""


# One line a command, in the order of the help.
commands.command()(app.app)
commands.command()(plan.plan)
commands.command()(check.check)
commands.command()(export.export)
commands.command()(customers.customers)
commands.command()(case.case)
commands.command()(sweep.sweep)
commands.command("range")(sweep.battery_range)
commands.command()(sweep.front)
commands.command()(sweep.sites)
commands.command()(estimate.estimate)
commands.command()(traffic.traffic)
commands.command()(study.study)
commands.add_typer(roads.commands, name="roads")


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run the command, and exit with its status."""
    # Python would spend most of a second collecting Numba's objects on its way out.
    atexit.register(gc.freeze)
    try:
        with terminal.printing_warnings():
            commands(args=arguments, prog_name="horsefly")
    except InputError as error:
        terminal.warn(f"Error: {error if error.is_in_file else by_rows(str(error))}")
        sys.exit(2)
    except HorseflyError as error:
        terminal.warn(f"Error: {error}")
        sys.exit(1)
    except OSError as error:
        terminal.warn(f"Error: {error.filename or 'a file'}: {error.strerror or error}.")
        sys.exit(2 if error.filename else 1)
    sys.exit(0)
