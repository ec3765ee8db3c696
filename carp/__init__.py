"""Covariate-adjusted recurrent event processes.

The public names load on first use, so that `import carp` and `carp --help` are instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from carp.version import __version__ as __version__

if TYPE_CHECKING:
    from carp.analysis.comparison.result import compare
    from carp.analysis.fit.result import Fit, fit, load
    from carp.errors import InputError
    from carp.events.log import EventLog
    from carp.events.read import read_events

__all__ = ["EventLog", "Fit", "InputError", "compare", "fit", "load", "read_events"]

_HOMES = {
    "EventLog": "carp.events.log",
    "Fit": "carp.analysis.fit.result",
    "InputError": "carp.errors",
    "compare": "carp.analysis.comparison.result",
    "fit": "carp.analysis.fit.result",
    "load": "carp.analysis.fit.result",
    "read_events": "carp.events.read",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'carp' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
