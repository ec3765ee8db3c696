"""A fit as versioned JSON. It carries its events, so that a loaded fit can do all that a new can.

Every release must open every earlier format. JSON has no NaN, so an unknown value is null.
"""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from carp.analysis.parameter_names import parameter_names
from carp.analysis.solution import Solution
from carp.atomic import write_text
from carp.errors import InputError
from carp.estimation.design import Design, Regressor
from carp.estimation.result import Estimation
from carp.events.log import EventLog, Source
from carp.events.spells import Spells
from carp.inference.sandwich import dominant_unit
from carp.model.jet import Array
from carp.model.process import Model, Process
from carp.version import __version__

FORMAT = 3
CONTENT = "carp fit"
# The attributes of a log that a saved fit holds, in the order of the file.
OF_THE_LOG = (
    *("types", "units", "duration", "origin", "timezone", "time_unit", "warnings", "accounting"),
    *("sources", "end", "time", "kind", "unit", "covariates", "time_zero", "unit_covariates"),
    *("levels", "spells", "columns", "reasons", "once", "terminal"),
)
UNSOUND = (  # of a fit that release 0.2.0 saved, and that `fit` would now refuse
    "Some clustered errors of this fit are far too small, as an estimate rests on a single unit. "
    "Fit its log again to see which."
)


class Stored(NamedTuple):
    """What a saved fit holds: the solution, its warnings, and how its intervals are made."""

    solution: Solution
    warnings: tuple[str, ...]
    wald: bool
    draws: Array | None  # of a bootstrap


def write_fit(fit: Stored, path: str | Path) -> None:
    """Write a fit in the newest format, with one key on each line."""
    solution = fit.solution
    estimation, design, model = solution.estimation, solution.design, solution.process.model
    document = {
        "content": CONTENT,
        "format": FORMAT,
        "version": __version__,
        "copula": model.copula.name,
        "marginals": [marginal.name for marginal in model.marginals],
        "model": model.to_record(),
        "covariates": design.covariates,
        "regressors": [regressor._asdict() for regressor in design.regressors],
        "columns": [divmod(column, design.types) for column in design.columns],
        "centres": design.centres,
        "effects": "own" if design.own_effects else "all",
        "robust": solution.robust,
        "wald": fit.wald,
        "names": parameter_names(model, design, solution.types),
        "estimates": estimation.process.vector(),
        "covariance": estimation.covariance,
        "bootstrap": fit.draws,
        "loglik": estimation.loglik,
        "converged": estimation.converged,
        "at_boundary": estimation.at_boundary,
        "warnings": fit.warnings,
        "events": _events_document(solution.events),
    }
    lines = (
        f"{json.dumps(key)}: {json.dumps(value, ensure_ascii=False, allow_nan=False)}"
        for key, value in _plain(document).items()
    )
    write_text(path, "{\n" + ",\n".join(lines) + "\n}\n")


def read_fit(path: str | Path) -> Stored:
    """Read a saved fit of this or an earlier format from a JSON file.

    An InputError is raised if the file is unreadable, not a fit, damaged or in a newer format.
    """
    remedy = "Make one with `carp fit LOG --save FILE`."
    try:
        document = json.loads(Path(path).read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. A saved fit is needed. {remedy}") from None
    except (ValueError, RecursionError):
        raise InputError(f"{path} is not a saved fit, or was cut short. {remedy}") from None
    if not isinstance(document, dict) or document.get("content") != CONTENT:
        raise InputError(f"{path} is JSON, but not a saved fit. {remedy}")
    if document.get("format") not in range(1, FORMAT + 1):
        raise InputError(
            f"{path} is a fit in format {document.get('format')!r}, and this release reads "
            f"formats 1 to {FORMAT}. Upgrade carp."
        )
    try:
        for upgrade in (_from_format_1, _from_format_2)[document["format"] - 1 :]:
            document = upgrade(document)
        return _stored(document)
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        cause = f"{error} is missing or unknown" if isinstance(error, KeyError) else error
        raise InputError(f"{path} is a damaged fit ({cause}). {remedy}") from None


def _from_format_1(document: dict[str, Any]) -> dict[str, Any]:
    """Upgrade a saved fit of format 1, which had two types, Wald intervals and no follow-up."""
    empty: dict[str, Any] = {
        name: {} for name in ("unit_covariates", "levels", "columns", "reasons")
    }
    return document | {
        "model": Model.named(document["copula"], document["marginals"]).to_record(),
        "regressors": [{"name": name, "covariate": name} for name in document["covariates"]],
        "effects": "all",
        "robust": False,
        "wald": True,
        "events": document["events"] | empty | {"time_zero": None, "spells": None},
    }


def _from_format_2(document: dict[str, Any]) -> dict[str, Any]:
    """Upgrade a saved fit of format 2, which had no frailty and no types that occur once."""
    return document | {"events": document["events"] | {"once": (), "terminal": None}}


def _stored(document: dict[str, Any]) -> Stored:
    """Rebuild a fit from a JSON document of the newest format."""
    events, model = _events(document["events"]), Model.from_record(document["model"])
    types = len(events.types)
    design = Design(
        regressors=tuple(Regressor(**regressor) for regressor in document["regressors"]),
        columns=tuple(k * types + j for k, j in document["columns"]),
        centres=_array(document["centres"]),
        types=types,
        own_effects=document["effects"] == "own",
        once=tuple(map(events.types.index, events.once)),
    )
    intervals, size = design.intervals(events), len(parameter_names(model, design, events.types))
    process = Process.from_vector(model, _array(document["estimates"]).reshape(size))
    if document["converged"] and not process.valid():
        raise ValueError("its estimates do not belong to its model")
    estimation = Estimation(
        process=process,
        covariance=_array(document["covariance"]).reshape(size, size),
        loglik=float(_array(document["loglik"])),
        n_events=intervals.n_events,
        converged=bool(document["converged"]),
        at_boundary=bool(document["at_boundary"]),
        evaluations=0,
    )
    draws, warnings = document["bootstrap"], tuple(document["warnings"])
    if document["robust"] and dominant_unit(intervals) and UNSOUND not in warnings:
        warnings = (UNSOUND, *warnings)
    return Stored(
        Solution(events, design, intervals, estimation, bool(document["robust"])),
        warnings,
        bool(document["wald"]),
        None if draws is None else _array(draws).reshape(-1, size),
    )


def _events_document(events: EventLog) -> dict[str, Any]:
    """Return the attributes of an event log that a saved fit holds, as a dict by name."""
    return {name: getattr(events, name) for name in OF_THE_LOG} | {
        "origin": events.origin and events.origin.isoformat(),
        "sources": [source._asdict() for source in events.sources],
        "spells": None if events.spells is None else vars(events.spells),
    }


def _events(stored: dict[str, Any]) -> EventLog:
    """Rebuild an event log from the "events" entry of a saved fit's JSON."""
    origin = None if stored["origin"] is None else pd.Timestamp(stored["origin"])
    if origin is not None and origin.tzinfo and stored["timezone"]:
        origin = origin.tz_convert(stored["timezone"])
    rebuilt: dict[str, Any] = {
        **{name: _array(stored[name]) for name in ("time", "end", "time_zero")},
        **{name: _arrays(stored[name]) for name in ("covariates", "unit_covariates")},
        **{name: dict(stored[name]) for name in ("columns", "reasons", "accounting")},
        "levels": {name: tuple(levels) for name, levels in stored["levels"].items()},
        "spells": stored["spells"] and _spells(stored["spells"]),
        "origin": origin,
        "sources": tuple(Source(**source) for source in stored["sources"]),
    }
    return EventLog.from_arrays(**({name: stored[name] for name in OF_THE_LOG} | rebuilt))


def _spells(stored: dict[str, Any]) -> Spells:
    """Rebuild the spells, or periods of follow-up with constant covariates, from saved JSON."""
    unit, times = np.array(stored["unit"], dtype=np.intp), (stored["start"], stored["stop"])
    return Spells(unit, _array(times[0]), _array(times[1]), _arrays(stored["covariates"]))


def _plain(value: Any) -> Any:
    """Convert arrays to lists for JSON, within any nested mappings, with None for NaN or inf."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.number | np.bool_ | float):
        cells = np.asarray(value).astype(object)
        cells[~np.isfinite(value)] = None
        return cells.tolist()
    return value


def _array(values: Any) -> Array:
    """An array from nested lists, with NaN for each None."""
    return np.array(values, dtype=float)


def _arrays(named: Mapping[str, Any]) -> dict[str, Array]:
    """Turn each list in a mapping into an array, with NaN for each None."""
    return {name: _array(values) for name, values in named.items()}
