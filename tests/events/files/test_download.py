import base64
import gzip
import hashlib
import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from carp.errors import InputError
from carp.events import limits, read_events

LOG = b"time,type\n1,a\n2,b\n"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests += 1
        self.send_response({"/absent": 404, "/moved": 302, "/ftp": 302}.get(self.path, 200))
        elsewhere = self.server.address.replace("http", "ftp") if self.path == "/ftp" else ""
        self.send_header("Location", f"{elsewhere}/log.csv")
        self.server.logins.append(self.headers["Authorization"])
        if self.path != "/unframed":
            self.send_header(
                "Content-Length", str(len(self.server.content) + (self.path == "/cut"))
            )
        self.end_headers()
        self.wfile.write(self.server.content)

    def log_message(self, *details):
        """Keep the test output quiet."""


@pytest.fixture
def server(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.content, server.logins = 0, LOG, []
        server.address = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


def test_an_address_is_downloaded_once_and_its_checksum_recorded(server, tmp_path):
    address, checksum = f"{server.address}/log.csv", hashlib.sha256(LOG).hexdigest()
    for _ in range(2):
        assert read_events(f"{address}?key=private").sources == ((address, checksum),)
    assert server.requests == 1
    (record,) = tmp_path.glob("carp/*.json")
    assert checksum in record.read_text()

    record.with_suffix("").write_bytes(LOG + b"3,a\n")
    assert len(read_events(f"{address}?key=private")) == 2
    assert server.requests == 2


def test_a_refresh_tells_of_a_change(server):
    read_events(f"{server.address}/moved")
    server.content += b"3,a\n"
    log = read_events(f"{server.address}/moved", refresh=True)
    assert len(log) == 3
    assert "has changed" in log.warnings[0]


@pytest.mark.parametrize(
    ("path", "message"), [("absent", "404"), ("cut", "broke off"), ("ftp", "not an https address")]
)
def test_a_failed_download_is_not_cached(path, message, server, tmp_path):
    with pytest.raises(InputError, match=message):
        read_events(f"{server.address}/{path}")
    assert not list(tmp_path.iterdir())


def test_a_download_has_a_size_limit(server, monkeypatch):
    monkeypatch.setitem(limits.LIMITS, "bytes", 10)
    with pytest.raises(InputError, match="too large"):
        read_events(f"{server.address}/log.csv")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"<!-- portal -->\n<html><form>1,2\n3,4\n</form></html>\n", "a web page"),
        (b"<h1>Service unavailable</h1>\n", "a web page"),
        (b"\xef\xbb\xbf<html>Sign in\n", "a web page"),
        (b"Access denied\nPlease sign in first\n", "holds no times"),
        (b"", "reply is empty"),
        (LOG + b"3", "broken off"),
        (gzip.compress(LOG, mtime=0)[:-6], "cut short"),
    ],
)
def test_a_reply_that_is_no_log_is_not_cached_and_spoils_no_copy(content, message, server):
    address = f"{server.address}/unframed"
    for refresh in (False, True):
        server.content = content
        with pytest.raises(InputError, match=message):
            read_events(address, refresh=refresh)
        server.content = LOG
        assert len(read_events(address)) == 2
    assert server.requests == 3


def test_a_page_that_was_once_cached_is_replaced(server, tmp_path):
    read_events(address := f"{server.address}/log.csv")
    (record,) = tmp_path.glob("carp/*.json")
    record.with_suffix("").write_bytes(page := b"<html>Sign in")
    record.write_text(json.dumps({"sha256": hashlib.sha256(page).hexdigest()}))
    assert len(read_events(address)) == 2


@pytest.mark.parametrize("password", ["secret", "se@cret", "se/cr?et#"])
def test_a_password_is_sent_but_never_shown_or_passed_on(password, server, tmp_path):
    address = server.address.replace("//", f"//me:{password}@")
    assert read_events(f"{address}/moved").sources[0].name == f"{server.address}/moved"
    assert server.logins == [f"Basic {base64.b64encode(f'me:{password}'.encode()).decode()}", None]
    assert "me:" not in next(tmp_path.glob("carp/*.json")).read_text()
    for failing in (f"{address}/absent", f"{address}x/log.csv", address.replace("http", "ftp")):
        with pytest.raises(InputError) as raised:
            read_events(failing)
        assert "me:" not in str(raised.value)
        assert password[-3:] not in str(raised.value)
