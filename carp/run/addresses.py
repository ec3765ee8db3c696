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
    return "://" in log


def without_secrets(settings: dict[str, Any]) -> dict[str, Any]:
    """The settings that may be shown. Processes started after this can call `whole`."""
    logs = [_hide(log) if is_address(log) else log for log in settings["geyser"]["logs"]]
    return settings | {"geyser": settings["geyser"] | {"logs": logs}}


def whole(log: str) -> str:
    """The log as the user gave it."""
    return _known().get(log, log)


def _hide(address: str) -> str:
    from carp.events.files.download import public_name  # slow to import, and seldom needed

    if address in _known() or public_name(address) == address:
        return address
    # Another query may be another log, so a mark of it stays. Another password is not.
    mark = hashlib.sha256(_PASSWORD.sub(r"\1@", address).encode()).hexdigest()[:8]
    shown = f"{public_name(address)}#{mark}"
    os.environ[_WHOLE] = json.dumps(_known() | {shown: address})
    return shown


def _known() -> dict[str, str]:
    return json.loads(os.environ.get(_WHOLE, "{}"))
