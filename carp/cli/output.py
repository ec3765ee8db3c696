"""What a command prints: results on standard output, and all else on standard error."""

import json
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from carp.cli.input_options import Command
from carp.errors import InputError

if TYPE_CHECKING:
    from carp.analysis.fit.result import Fit
    from carp.render.summary import Summary

FORMAT = 1
FILE = click.Path(dir_okay=False, path_type=Path)
FOLDER = click.Path(file_okay=False, path_type=Path)
# The first two lines of a log that `simulate` or `replay` wrote. Its last column is the label.
SIMULATED_LOG = re.compile(rb"(unit,)?(time|start)\b.*,type,(.*,)?data\r?\n.*,simulated\r?\n")


def style_options(command: Command) -> Command:
    """Add the options --json and --latex to a command."""
    latex = click.option("--latex", is_flag=True, help="Print the tables as LaTeX.")
    as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
    return as_json(latex(command))


def show(summary: "Summary", record: dict[str, Any], options: dict[str, Any]) -> None:
    """Print `record` as JSON, or `summary` as LaTeX or text, as the options ask.

    The summary's warnings go to standard error.
    """
    if options["as_json"]:
        click.echo(json.dumps(_finite({"format": FORMAT, **record}), indent=2, allow_nan=False))
    else:
        click.echo(summary.to_latex() if options["latex"] else summary.to_text(warnings=False))
    warn(summary.warnings)


def warn(warnings: Sequence[str]) -> None:
    """Print warnings on standard error."""
    for text in warnings:
        click.echo(f"{click.style('Warning:', fg='yellow', bold=True)} {text}", err=True)


def fit_record(fit: "Fit") -> dict[str, Any]:
    """A fit's model, estimates, check and warnings as a dictionary, which `--json` prints."""
    frailties = fit.frailties().reset_index() if fit.frailty and fit.converged else None
    return {
        "types": fit.types,
        "copula": fit.copula,
        "marginals": fit.marginals,
        "covariates": fit.covariates,
        "effects": fit.effects,
        "frailty": fit.frailty,
        "once": fit.events.once,
        "terminal": fit.events.terminal,
        "columns": fit.columns,
        "time_unit": fit.events.time_unit,
        "n_events": fit.n_events,
        "n_units": len(fit.events.units),
        "ties": fit.events.ties,
        "rows": {reason: int(count) for reason, count in fit.events.accounting.items()},
        "loglik": fit.loglik,
        "aic": fit.aic,
        "bic": fit.bic,
        "converged": fit.converged,
        "at_boundary": fit.at_boundary,
        "intervals": fit.interval_method,
        "robust": fit.robust,
        "check": fit.check and fit.check._asdict(),
        "warnings": fit.warnings,
        "kendall_tau": fit.kendall_tau and fit.kendall_tau._asdict(),
        "dependence": [
            {"types": types, "kendall_tau": tau._asdict()} for types, tau in fit.dependence
        ],
        "parameters": {name: value._asdict() for name, value in fit.parameters.items()},
        "frailties": None if frailties is None else frailties.to_dict("records"),
    }


def spare_inputs(target: Path | None, inputs: Sequence[str | Path]) -> None:
    """Raise an InputError if the file to be written is one of `inputs`, or the table of units."""
    if target is None or not target.exists():
        return
    unit_table = click.get_current_context().params.get("unit_table")
    for name in map(str, [*inputs, unit_table or ""]):
        for source in (name, name.partition("=")[2]):
            if source and "://" not in source and target.resolve() == Path(source).resolve():
                raise InputError(f"{target} is the input. Give another name to write to.")


def spare_real_data(target: Path | None) -> None:
    """Raise an InputError if the file to be written already holds anything but a simulated log."""
    existing = first_bytes(str(target)) if target else b""
    if existing and not SIMULATED_LOG.match(existing):
        raise InputError(
            f"{target} exists and is not a simulated log. Give another name to write to."
        )


def first_bytes(argument: str) -> bytes:
    """The first 4096 bytes of a file, or none for a web address, a pipe or an unreadable file."""
    try:
        if Path(argument).is_file():
            with Path(argument).open("rb") as file:
                return file.read(4096)
    except OSError:
        pass
    return b""


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn an OSError in the block into an InputError that says `path` cannot be written."""
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Give another place.") from None


def save(fit: "Fit", path: Path | None) -> None:
    """Save the fit and say so, if a path was given."""
    if path:
        with writing(path):
            fit.save(path)
        click.echo(f"Saved the fit to {path}", err=True)


def _finite(value: Any) -> Any:
    """Replace every NaN and infinity in nested data by None, since JSON has neither."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
