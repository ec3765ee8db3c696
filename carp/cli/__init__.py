"""The `carp` command. A subcommand's module imports the scientific stack only when it runs."""

from importlib import import_module
from typing import Any

import click

from carp.errors import InputError
from carp.keywords import IN_COMMAND
from carp.memory import reuse_freed_arrays
from carp.version import __version__

# Each is the function `command` of the module of that name, in the order that --help lists them.
COMMANDS = (
    "reproduce",
    "verify",
    "replay",
    "diff",
    "archive",
    "inspect",
    "fit",
    "compare",
    "forecast",
    "report",
    "simulate",
)


class BadInput(click.ClickException):
    """An InputError as Click shows it: the message, and an exit status of 2."""

    exit_code = 2


class Commands(click.Group):
    """The group of subcommands. It imports each one only when it is needed."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        """The names of the subcommands, in the order in which --help lists them."""
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        """Import and return the subcommand of this name, or None if there is none."""
        return import_module(f"carp.cli.{cmd_name}").command if cmd_name in COMMANDS else None

    def invoke(self, ctx: click.Context) -> Any:
        """Run a subcommand, with messages that name flags and no traceback for bad input."""
        before = IN_COMMAND.set(True)
        try:
            return super().invoke(ctx)
        except InputError as error:
            raise BadInput(str(error)) from None
        finally:
            IN_COMMAND.reset(before)


@click.group("carp", cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="carp")
def main() -> None:
    """Reproduce and audit the CARP geyser paper, or fit its model to your own event log."""
    reuse_freed_arrays()
