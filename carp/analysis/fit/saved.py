"""A fit as versioned JSON. It carries its events, so that a loaded fit can do all that a new can.

Every release must open every earlier format. JSON has no NaN, so an unknown value is null.
"""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from carp import __version__
from carp.analysis.fit.parameters import parameter_names
from carp.atomic import write_text
from carp.errors import InputError
from carp.estimation.design import Design, Regressor
from carp.estimation.result import Estimation
from carp.events.log import EventLog, Source
from carp.model.jet import Array
from carp.model.process import Model, Process

if TYPE_CHECKING:
    from carp.analysis.fit.result import Fit

FORMAT = 1
CONTENT = "carp fit"


def write_fit(fit: "Fit", path: str | Path) -> None:
    estimation, design = fit.estimation, fit._design
    document = {
        "content": CONTENT,
        "format": FORMAT,
        "version": __version__,
        "copula": fit.copula,
        "marginals": fit.marginals,
        "covariates": design.covariates,
        "columns": [divmod(column, len(fit.types)) for column in design.columns],
        "centres": design.centres.tolist(),
        "names": parameter_names(estimation.process.model, design, fit.types),
        "estimates": _listed(estimation.process.vector()),
        "covariance": _listed(estimation.covariance),
        "bootstrap": None if fit._draws is None else _listed(fit._draws),
        "loglik": _listed(np.array(estimation.loglik)),
        "converged": bool(estimation.converged),
        "at_boundary": bool(estimation.at_boundary),
        "warnings": fit.warnings,
        "events": _events_document(fit.events),
    }
    lines = (
        f"{json.dumps(key)}: {json.dumps(value, ensure_ascii=False, allow_nan=False)}"
        for key, value in document.items()
    )
    write_text(path, "{\n" + ",\n".join(lines) + "\n}\n")


def read_fit(path: str | Path) -> dict[str, Any]:
    """The fields of the `Fit` in a file."""
    remedy = "Make one with `carp fit LOG --save FILE`."
    try:
        document = json.loads(Path(path).read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. A saved fit is needed. {remedy}") from None
    except (ValueError, RecursionError):
        raise InputError(f"{path} is not a saved fit, or was cut short. {remedy}") from None
    if not isinstance(document, dict) or document.get("content") != CONTENT:
        raise InputError(f"{path} is JSON, but not a saved fit. {remedy}")
    if document.get("format") != FORMAT:
        raise InputError(
            f"{path} is a fit in format {document.get('format')!r}, and this release reads "
            f"format {FORMAT}. Upgrade carp."
        )
    try:
        return _fields(document)
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        cause = f"{error} is missing or unknown" if isinstance(error, KeyError) else error
        raise InputError(f"{path} is a damaged fit ({cause}). {remedy}") from None


def _fields(document: dict[str, Any]) -> dict[str, Any]:
    events = _events(document["events"])
    model = Model.named(document["copula"], document["marginals"])
    columns = tuple(k * len(events.types) + j for k, j in document["columns"])
    regressors = tuple(Regressor(name, name) for name in document["covariates"])
    design = Design(regressors, columns, _array(document["centres"]), len(events.types))
    intervals, size = design.intervals(events), len(parameter_names(model, design, events.types))
    process = Process.from_vector(model, _array(document["estimates"]).reshape(size))
    admitted = not model.copula.parameter or model.copula.admits(process.theta)
    valid = admitted and np.isfinite(process.vector()).all() and process.scale.min() > 0
    if len(model.marginals) != len(events.types) or (document["converged"] and not valid):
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
    draws = document["bootstrap"]
    return {
        "events": events,
        "intervals": intervals,
        "estimation": estimation,
        "warnings": tuple(document["warnings"]),
        "_design": design,
        "_draws": None if draws is None else _array(draws).reshape(-1, size),
    }


def _events_document(events: EventLog) -> dict[str, Any]:
    return {
        "types": events.types,
        "units": events.units,
        "duration": events.duration,
        "origin": None if events.origin is None else events.origin.isoformat(),
        "timezone": events.timezone,
        "time_unit": events.time_unit,
        "warnings": events.warnings,
        "accounting": {reason: int(rows) for reason, rows in events.accounting.items()},
        "sources": [source._asdict() for source in events.sources],
        "end": _listed(events.end),
        "time": events.time.tolist(),
        "kind": events.kind.tolist(),
        "unit": events.unit.tolist(),
        "covariates": {name: _listed(values) for name, values in events.covariates.items()},
    }


def _events(stored: dict[str, Any]) -> EventLog:
    origin = None if stored["origin"] is None else pd.Timestamp(stored["origin"])
    if origin is not None and origin.tzinfo and stored["timezone"]:
        origin = origin.tz_convert(stored["timezone"])
    return EventLog.from_arrays(
        stored["types"],
        _array(stored["time"]),
        stored["kind"],
        unit=stored["unit"],
        units=stored["units"],
        end=_array(stored["end"]),
        covariates={name: _array(values) for name, values in stored["covariates"].items()},
        duration=stored["duration"],
        origin=origin,
        timezone=stored["timezone"],
        time_unit=stored["time_unit"],
        warnings=tuple(stored["warnings"]),
        accounting=dict(stored["accounting"]),
        sources=tuple(Source(**source) for source in stored["sources"]),
    )


def _listed(values: Array) -> Any:
    cells = values.astype(object)
    cells[~np.isfinite(values)] = None
    return cells.tolist()


def _array(values: Any) -> Array:
    return np.array(values, dtype=float)
