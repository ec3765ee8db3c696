"""The arguments with which every command reads a log.

NumPy and pandas load only when a log is read, so that `carp --help` is instant.
"""

import csv
import io
import os
import re
import shlex
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

import click
from click.core import ParameterSource

if TYPE_CHECKING:
    from carp.events import EventLog

Command = TypeVar("Command", bound=Callable[..., Any])

# The keyword of `read_events`: its flag, its metavar (None for a switch) and its help.
_OPTIONS: dict[str, tuple[str, str | None, str]] = {
    "types": ("--types", "A,B", "The types of event to use, in this order."),
    "unit": ("--unit", "COLUMN", "The column that names each unit; or none, or row."),
    "status": ("--status", "COLUMN", "The column that tells events from other rows."),
    "censored": ("--censored", "A,B", "Values of the status, or type, that mean no event."),
    "time_zero": ("--time-zero", "TIME|COLUMN", "When each unit was new."),
    "end": ("--end", "TIME|COLUMN", "When the follow-up of each unit ended."),
    "start_column": ("--start-column", "COLUMN", "Rows are intervals from this to their time."),
    "gaps": ("--gaps/--no-gaps", None, "Times are gaps since the unit's previous row."),
    "newest_first": ("--newest-first/--oldest-first", None, "The order of each unit's gaps."),
    "unit_table": ("--unit-table", "FILE", "A table with one row for each unit."),
    "wide": ("--wide", "A,B", "Each row is a unit, with its times in these; time* is a pattern."),
    "count": ("--count", "COLUMN", "How many like units a row with no event stands for."),
    "missing": ("--missing", "A,B", "More values that mean unknown, such as -99."),
    "once": ("--once", "A,B", "Types of event that do not recur."),
    "terminal": ("--terminal", "NAME", "The type, or column of 0 and 1, that ends a unit."),
    "timezone": ("--timezone", "ZONE", "The zone of local times, such as America/Denver."),
    "start": ("--from", "TIME", "Leave out events before this time."),
    "until": ("--until", "TIME", "Leave out events after this time."),
    "split_outages": ("--split-outages", None, "Split the log where recording seems to stop."),
    "max_gap": ("--max-gap", "[TYPE=]GAP,...", "The longest gap that is not an outage."),
    "merge": ("--merge", "RULE", "Combine conflicting rows by mean, min, max or sum."),
    "skip_unreadable": ("--skip-unreadable", None, "Only warn of unreadable times or durations."),
    "time_column": ("--time-column", "COLUMN", "The column of times."),
    "date_column": ("--date-column", "COLUMN", "The column of dates, if apart from the times."),
    "type_column": ("--type-column", "COLUMN", "The column of types, or none."),
    "duration_column": ("--duration-column", "COLUMN", "The column of durations."),
    "end_column": ("--end-column", "COLUMN", "When each event ended, which gives its duration."),
    "ignore": ("--ignore", "A,B", "Columns that play no role, whatever they look like."),
    "day_first": ("--day-first/--month-first", None, "How to read 01/02/2024."),
    "time_format": (
        "--time-format",
        "FORMAT",
        "A strptime format; or number, unix, excel, sas, spss or stata.",
    ),
    "time_unit": ("--time-unit", "UNIT", "The unit of results; hours for timestamps."),
    "duration_unit": ("--duration-unit", "UNIT", "The unit of durations that state none."),
    "decimal": ("--decimal", "MARK", "The decimal mark: a point or a comma."),
    "separator": ("--separator", "CHAR", "The character between cells, or tab or space."),
    "encoding": ("--encoding", "NAME", "The encoding of text files, such as cp1252."),
    "sheet": ("--sheet", "NAME", "The sheet of a workbook, or a data frame of an .rda file."),
    "refresh": ("--refresh", None, "Download addresses again."),
}


def log_options(command: Command) -> Command:
    """Add to a command the LOG... argument and the options that say how to read a log."""
    command = _answers_as_commands()(command)
    for keyword, (flag, metavar, text) in reversed(_OPTIONS.items()):
        kind: dict[str, Any] = {"metavar": metavar} if metavar else {"is_flag": True}
        command = click.option(flag, keyword, default=None, help=text, **kind)(command)
    return click.argument("logs", metavar="LOG...", nargs=-1, required=True)(command)


@contextmanager
def _answers_as_commands() -> Iterator[None]:
    """Make an error about an ambiguous log show a complete command for each interpretation."""
    from carp.events.questions import Question

    try:
        yield
    except Question as question:
        question.spell = partial(command_with, click.get_current_context())
        raise


def read_log(options: dict[str, Any]) -> "EventLog":
    """Read the log that a command was given, and remove from `options` those on how to read it."""
    from carp.events import read_events

    given = {key: value for key in _OPTIONS if (value := options.pop(key)) is not None}
    if "max_gap" in given:
        given["max_gap"] = _gaps(given["max_gap"])
    sources = [_source(log) for log in options.pop("logs")]
    return read_events(sources, covariates=options.get("covariates"), **given)


def command_with(context: click.Context, changes: Mapping[str, Any]) -> str:
    """The running command as a line for a shell, with the options in `changes` replaced.

    A value of None removes its option. A web address loses its password and query.
    """
    typed = {
        name: value
        for name, value in context.params.items()
        if context.get_parameter_source(name) is ParameterSource.COMMANDLINE
    }
    arguments: list[str] = []
    flags: list[str] = []
    for parameter in context.command.params:
        value = {**typed, **changes}.get(parameter.name or "")
        if isinstance(parameter, click.Option):
            flags += _words(parameter, value)
        elif value is not None:
            arguments += map(_public, value if isinstance(value, tuple) else [value])
    if any(argument.startswith("-") for argument in arguments):
        arguments, flags = flags, ["--", *arguments]
    return shlex.join(["carp", context.info_name or "", *arguments, *flags])


def _words(option: click.Option, value: Any) -> Iterator[str]:
    """Yield the command-line words that give an option this value, or none if it is unset."""
    flag = max(option.opts, key=len)
    if option.is_flag:
        yield from [flag] if value else option.secondary_opts[:1] if value is False else []
    elif isinstance(value, list):
        line = io.StringIO()
        csv.writer(line, lineterminator="").writerow(value)
        yield from (flag, line.getvalue())
    elif value is not None:
        for item in value if option.multiple else [value]:
            yield from (flag, _public(item))


def _public(value: Any) -> str:
    """The value as text, without the password and query of any web address in it."""
    from carp.events.files.download import public_name

    label, address = re.split(r"(?=\b[A-Za-z]+://)|$", str(value), maxsplit=1)
    return label + (address and public_name(address))


def _source(argument: str) -> str | dict[str, str]:
    """Parse a LOG argument: a path or address, or `TYPE=FILE`, which becomes {TYPE: FILE}."""
    name, _, source = argument.partition("=")
    exists = os.path.exists(argument)  # noqa: PTH110 (Path's own raises on a long address)
    return {name: source} if name and source and "/" not in name and not exists else argument


def _gaps(text: str) -> float | dict[str, float]:
    """Parse the value of --max-gap: one number, or one for each type as in Daisy=4,Grotto=60."""
    try:
        if "=" not in text:
            return float(text)
        pairs = (item.rpartition("=") for item in text.split(","))
        return {name.strip(): float(gap) for name, _, gap in pairs}
    except ValueError:
        message = f"{text!r} is neither a number nor a list such as Daisy=4,Grotto=60."
        raise click.BadParameter(message, param_hint="--max-gap") from None
