"""Fetching an https address once, into the user's cache folder, with its checksum."""

import hashlib
import json
import os
from datetime import UTC, datetime
from http.client import HTTPException
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlsplit
from urllib.request import HTTPRedirectHandler, Request, build_opener

from carp import __version__
from carp.atomic import replacing, write_text
from carp.errors import InputError
from carp.events.ledger import Ledger
from carp.events.limits import LIMITS, check_size

_TIMEOUT_SECONDS = 30


def public_name(address: str) -> str:
    """An address without its password and query, which reports should not pass on."""
    scheme, _, rest = address.partition("?")[0].partition("://")
    host, slash, path = rest.partition("/")
    return f"{scheme}://{host.rpartition('@')[2]}{slash}{path}"


def download(address: str, ledger: Ledger, *, refresh: bool = False) -> bytes:
    """The content of an address: from the cache if it is there and intact."""
    name = public_name(address)
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "carp"
    copy = cache / hashlib.sha256(address.encode()).hexdigest()[:32]
    record = copy.with_suffix(".json")
    try:
        recorded = json.loads(record.read_text(encoding="utf-8"))["sha256"]
    except (OSError, ValueError, KeyError):
        recorded = None
    if not refresh and copy.is_file():
        content = copy.read_bytes()
        if hashlib.sha256(content).hexdigest() == recorded:
            return content

    content = _fetch(address, name)
    checksum = hashlib.sha256(content).hexdigest()
    if recorded not in (None, checksum):
        ledger.warn(f"{name} has changed since it was last downloaded.")
    try:
        with replacing(copy) as scratch:
            scratch.write_bytes(content)
        when = datetime.now(UTC).isoformat(timespec="seconds")
        write_text(record, json.dumps({"address": name, "sha256": checksum, "downloaded": when}))
    except OSError as error:
        ledger.warn(f"{name} was not cached ({error}). Set XDG_CACHE_HOME to a writable folder.")
    return content


def _fetch(address: str, name: str) -> bytes:
    try:
        _require_https(address)
        escaped = quote(address, safe="%/:=&?~#+!$,;'@()*[]")
        request = Request(escaped, headers={"User-Agent": f"carp/{__version__}"})
        with build_opener(_SecureRedirects).open(request, timeout=_TIMEOUT_SECONDS) as response:
            promised = int(response.headers.get("Content-Length", 0))
            check_size(name, bytes=promised)
            content: bytes = response.read(LIMITS["bytes"] + 1)
    except InputError:
        raise
    except (OSError, HTTPException, ValueError) as error:
        raise InputError(
            f"{name} could not be downloaded ({error}). Check the address, or save the file "
            "and give its path."
        ) from error
    check_size(name, bytes=len(content))
    if len(content) < promised:
        raise InputError(f"{name}: the download broke off. Try again.")
    return content


def _require_https(address: str) -> None:
    parts = urlsplit(address)
    local = parts.scheme == "http" and parts.hostname in ("localhost", "127.0.0.1", "::1")
    if parts.scheme != "https" and not local:
        raise InputError(
            f"{public_name(address)} is not an https address. Give one, or save the file and "
            "give its path."
        )


class _SecureRedirects(HTTPRedirectHandler):
    def redirect_request(self, request: Request, *details: Any) -> Request | None:
        target = details[-1]
        _require_https(target)
        if request.type == "https" and urlsplit(target).scheme != "https":
            raise InputError(f"{public_name(request.full_url)} redirects away from https.")
        return super().redirect_request(request, *details)
