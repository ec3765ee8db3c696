"""The arguments with which every command reads a log.

NumPy and pandas load only when a log is read, so that `carp --help` is instant.
"""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import click

if TYPE_CHECKING:
    from carp.events import EventLog

Command = TypeVar("Command", bound=Callable[..., Any])

# Keyword of `read_events`: flag, metavar, help.
_OPTIONS = {
    "types": ("--types", "A,B", "The types of event to use, in this order."),
    "unit": ("--unit", "COLUMN", "The column that tells independent series apart."),
    "timezone": ("--timezone", "ZONE", "The zone of local times, such as America/Denver."),
    "start": ("--from", "TIME", "Leave out events before this time."),
    "until": ("--until", "TIME", "Leave out events after this time."),
    "end": ("--end", "TIME", "Observation went on until this time."),
}


def log_options(command: Command) -> Command:
    """Add the LOG... argument and the reading options to a command."""
    for keyword, (flag, metavar, text) in reversed(_OPTIONS.items()):
        command = click.option(flag, keyword, metavar=metavar, help=text)(command)
    return click.argument("logs", metavar="LOG...", nargs=-1, required=True)(command)


def read_log(options: dict[str, Any], covariates: Sequence[str] | None = None) -> "EventLog":
    """Read the log that a command was given, taking its keys out of `options`."""
    from carp.events import read_events

    given = {keyword: options.pop(keyword) for keyword in _OPTIONS}
    given["types"] = given["types"] and given["types"].split(",")
    return read_events(*options.pop("logs"), covariates=covariates, **given)
