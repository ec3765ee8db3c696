"""Covariate-adjusted recurrent event processes.

Read a log with `read_events`, and pass it to `fit` or `compare`. The resulting `Fit` checks itself,
forecasts and simulates. Every result prints as text and displays in a notebook. Bad input raises
`InputError`. An argument called `rng` takes a seed or a NumPy `Generator`.

Example:
    The examples in this reference all use the `table`, `events` and `fit` that are made here. They
    are a simulated fleet of 12 machines, whose pumps and valves fail independently for 25 months.

    >>> import numpy as np
    >>> import pandas as pd
    >>> import carp
    >>> table = pd.DataFrame({"unit": np.repeat(range(12), 40), "type": ["pump", "valve"] * 240})
    >>> gaps = pd.Series(np.random.default_rng(1).lognormal(mean=1.0, sigma=0.3, size=480))
    >>> table["time"] = gaps.groupby([table["unit"], table["type"]]).cumsum()
    >>> table = table[table["time"] < 25]
    >>> events = carp.read_events(table, unit="unit", time_zero=0, end=25)
    >>> fit = carp.fit(events)
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from carp.version import __version__ as __version__

# The public names load on first use, so that `import carp` and `carp --help` are instant. Editors
# and type checkers read these imports instead.
if TYPE_CHECKING:
    from carp.analysis.backtest.result import Backtest as Backtest
    from carp.analysis.checks.result import Residuals as Residuals
    from carp.analysis.checks.verdict import Verdict as Verdict
    from carp.analysis.comparison.result import Comparison as Comparison
    from carp.analysis.comparison.result import compare as compare
    from carp.analysis.fit.parameters import Dependence as Dependence
    from carp.analysis.fit.result import Fit as Fit
    from carp.analysis.fit.result import fit as fit
    from carp.analysis.fit.result import load as load
    from carp.analysis.forecast.horizon import ExpectedEvents as ExpectedEvents
    from carp.analysis.forecast.result import Forecast as Forecast
    from carp.analysis.log.rows import write_events as write_events
    from carp.choices import CopulaName as CopulaName
    from carp.choices import MarginalName as MarginalName
    from carp.errors import InputError as InputError
    from carp.events.log import EventLog as EventLog
    from carp.events.read import read_events as read_events
    from carp.inference.wald import Estimate as Estimate
    from carp.render.summary import Summary as Summary
else:
    _MODULES = {
        "read_events": "events.read",
        "write_events": "analysis.log.rows",
        "fit": "analysis.fit.result",
        "compare": "analysis.comparison.result",
        "load": "analysis.fit.result",
        "EventLog": "events.log",
        "Fit": "analysis.fit.result",
        "Comparison": "analysis.comparison.result",
        "Forecast": "analysis.forecast.result",
        "ExpectedEvents": "analysis.forecast.horizon",
        "Backtest": "analysis.backtest.result",
        "Residuals": "analysis.checks.result",
        "Verdict": "analysis.checks.verdict",
        "Estimate": "inference.wald",
        "Dependence": "analysis.fit.parameters",
        "Summary": "render.summary",
        "InputError": "errors",
        "CopulaName": "choices",
        "MarginalName": "choices",
    }
    __all__ = list(_MODULES)

    def __getattr__(name: str) -> Any:
        """Import a public name's module when the name is first used, so `import carp` is quick."""
        if name not in _MODULES:
            raise AttributeError(f"module 'carp' has no attribute {name!r}")
        return getattr(import_module(f"carp.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        """List the public names, including those that have not been imported yet."""
        return [*__all__, "__version__"]
