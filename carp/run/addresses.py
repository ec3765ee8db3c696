"""Keeping the password or token in a log's address out of what a run prints and stores.

Snakemake logs each job's command and records its parameters. So the settings hold the address
without its secrets, and the whole one reaches the job that downloads it through the environment.
"""

import hashlib
import json
import os
import re
from typing import Any

_WHOLE = "CARP_ADDRESSES"
_PASSWORD = re.compile(r"(://[^:/]*):.*@")


def is_address(log: str) -> bool:
    """Whether a log is named by a web address, and not by a path."""
    return "://" in log


def without_secrets(settings: dict[str, Any]) -> dict[str, Any]:
    """Return the settings with passwords and queries removed from the logs' web addresses.

    The full addresses are kept in an environment variable, where this process and its children can
    get them back with `whole`.
    """
    logs = [_hide(log) if is_address(log) else log for log in settings["geyser"]["logs"]]
    return settings | {"geyser": settings["geyser"] | {"logs": logs}}


def whole(log: str) -> str:
    """Return a log's address as the user gave it, with any password and query.

    A path, or an address from which nothing was hidden, is returned unchanged.
    """
    return _whole_addresses().get(log, log)


def _hide(address: str) -> str:
    """Return a web address without its password and query, and with a short hash in their place.

    The full address is kept in an environment variable. An address with nothing to hide is returned
    unchanged.
    """
    from carp.events.files.download import public_name  # slow to import, and seldom needed

    if address in _whole_addresses() or public_name(address) == address:
        return address
    # A different query may name a different log, so a hash of it is kept. A password is left out
    # of the hash, since changing it should rerun nothing.
    mark = hashlib.sha256(_PASSWORD.sub(r"\1@", address).encode()).hexdigest()[:8]
    shown = f"{public_name(address)}#{mark}"
    os.environ[_WHOLE] = json.dumps(_whole_addresses() | {shown: address})
    return shown


def _whole_addresses() -> dict[str, str]:
    """A mapping from each web address as it is shown to the one with its password and query."""
    return json.loads(os.environ.get(_WHOLE, "{}"))
