"""Fetching an https address once, into the user's cache folder, with its checksum."""

import base64
import hashlib
import json
import re
from collections.abc import Callable
from contextlib import suppress
from http import HTTPStatus
from http.client import HTTPException, IncompleteRead, InvalidURL
from typing import Any, TypeVar
from urllib.parse import quote, unquote, urlsplit
from urllib.request import HTTPRedirectHandler, Request, build_opener

from platformdirs.unix import Unix

from carp.atomic import replacing, write_text
from carp.errors import InputError
from carp.events.ledger import Ledger
from carp.events.limits import check_size, read_stream
from carp.version import __version__

_TIMEOUT_SECONDS = 30
_REMEDY = "Check the address, or save the file and give its path."
# A password may hold any character, also those that would otherwise end the host.
_LOGIN = re.compile(r"(?s)(?<=://)([^/?#]*|[^/?#:@\[]*:(?!\d+/).*)@")
Parsed = TypeVar("Parsed")


def public_name(address: str) -> str:
    """An address without its password and query, which reports should not pass on."""
    return re.split(r"[?#]", _split_login(address)[0])[0]


def _split_login(address: str) -> tuple[str, str]:
    """Split an address into the address without its login, and the `user:password` if any."""
    match = _LOGIN.match(address, address.find("://") + 3)
    return (address[: match.start()] + address[match.end() :], match[1]) if match else (address, "")


def download(
    address: str, parse: Callable[[bytes], Parsed], ledger: Ledger, *, refresh: bool
) -> tuple[bytes, Parsed]:
    """Fetch an address, or take it from the cache, and return its content and `parse(content)`.

    A cached copy is used only if it is intact. Content for which `parse` raises an InputError is
    neither cached nor taken from the cache.
    """
    name = public_name(address)
    copy = Unix("carp").user_cache_path / hashlib.sha256(address.encode()).hexdigest()[:32]
    record = copy.with_suffix(".json")
    try:
        recorded = json.loads(record.read_text(encoding="utf-8"))["sha256"]
    except (OSError, ValueError, KeyError, TypeError):
        recorded = None
    if not refresh and copy.is_file():
        content = copy.read_bytes()
        if hashlib.sha256(content).hexdigest() == recorded:
            with suppress(InputError):
                return content, parse(content)

    content = _fetch(address, name)
    parsed = parse(content)
    checksum = hashlib.sha256(content).hexdigest()
    if recorded not in (None, checksum):
        ledger.warn(f"{name} has changed since it was last downloaded.")
    try:
        with replacing(copy) as scratch:
            scratch.write_bytes(content)
        write_text(record, json.dumps({"address": name, "sha256": checksum}))
    except OSError as error:
        ledger.warn(f"{name} was not cached ({error}). Set XDG_CACHE_HOME to a writable folder.")
    return content, parsed


def _fetch(address: str, name: str) -> bytes:
    """Download an address, refusing a reply that is empty, cut short or too large."""
    address, login = _split_login(address)
    try:
        _require_https(address)
        escaped = quote(address, safe="%/:=&?~#+!$,;'@()*[]")
        request = Request(escaped, headers={"User-Agent": f"carp/{__version__}"})
        if login:
            secret = base64.b64encode(unquote(login if ":" in login else f"{login}:").encode())
            request.add_unredirected_header("Authorization", f"Basic {secret.decode()}")
        with build_opener(_SecureRedirects).open(request, timeout=_TIMEOUT_SECONDS) as response:
            promised = int(response.headers.get("Content-Length", 0))
            check_size(name, bytes=promised)
            content = read_stream(name, response)
    except InputError:
        raise
    except (OSError, HTTPException, ValueError) as error:
        # The cause may quote an address that a redirect led to.
        cause = re.sub(r"\w+://\S+", lambda found: public_name(found[0]), str(error))
        if isinstance(error, IncompleteRead):
            cause = "it broke off"
        elif isinstance(error, InvalidURL):
            cause = "it is no valid address, or leads to none"
        raise InputError(f"{name} could not be downloaded ({cause}). {_REMEDY}") from None
    if len(content) < promised or response.status == HTTPStatus.PARTIAL_CONTENT:
        raise InputError(f"{name}: the download broke off. Try again.")
    if not content.strip():
        raise InputError(f"{name}: the server's reply is empty. {_REMEDY}")
    # With no stated length a broken connection looks like the end, except in the middle of a line.
    is_text = not re.search(rb"[\x00-\x08]", content[:2000])
    if is_text and not (promised or response.chunked) and not content.endswith((b"\n", b"\r")):
        raise InputError(
            f"{name}: the download seems to have broken off, in the middle of a line. Try again, "
            "or save the file and give its path."
        )
    return content


def _require_https(address: str) -> None:
    """Refuse an address that is neither https nor on this machine."""
    parts = urlsplit(address)
    local = parts.scheme == "http" and parts.hostname in ("localhost", "127.0.0.1", "::1")
    if parts.scheme != "https" and not local:
        raise InputError(
            f"{public_name(address)} is not an https address. Give one, or save the file and "
            "give its path."
        )


class _SecureRedirects(HTTPRedirectHandler):
    """Follows a redirect only if it stays on https."""

    def redirect_request(self, request: Request, *details: Any) -> Request | None:
        target = details[-1]
        _require_https(target)
        if request.type == "https" and urlsplit(target).scheme != "https":
            raise InputError(f"{public_name(request.full_url)} redirects away from https.")
        return super().redirect_request(request, *details)
