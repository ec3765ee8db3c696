import hashlib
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
        self.send_header("Content-Length", str(len(self.server.content) + (self.path == "/cut")))
        self.end_headers()
        self.wfile.write(self.server.content)

    def log_message(self, *details):
        """Keep the test output quiet."""


@pytest.fixture
def server(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.content = 0, LOG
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
