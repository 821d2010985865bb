"""A stand-in for the providers, on loopback."""

import hashlib
import os
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import pytest

from altimetry.download import client


class Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def send(self, status, body=b"", headers=None):
        """A header that is None is left out."""
        self.server.log.append((self.path, status))
        self.send_response(status)
        for name, value in ({"Content-Length": len(body)} | (headers or {})).items():
            if value is not None:
                self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def do_GET(self):
        path, server = urlsplit(self.path).path[1:], self.server
        body = server.files.get(path)
        if faults := server.faults.get(path):
            return faults.pop(0)(self, body)
        if body is None:
            return self.send(*server.absent)
        version = hashlib.sha256(body).hexdigest()
        if self.headers[server.condition] == version:
            return self.send(304)
        return self.send(200, body, {server.mark: version})


@pytest.fixture(autouse=True)
def _no_proxy_and_short_waits(monkeypatch):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setattr(client, "RETRY", client.RETRY.new(backoff_factor=0.001))


@pytest.fixture
def server():
    """It serves ``files`` by path, after any ``faults`` listed for that path. It also answers as a proxy."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as served:
        served.files, served.faults, served.log = {}, {}, []
        served.absent = (404, b"<html>Not found</html>")
        served.mark, served.condition = "ETag", "If-None-Match"
        served.url = f"http://127.0.0.1:{served.server_port}"
        threading.Thread(target=served.serve_forever, args=(0.005,), daemon=True).start()
        yield served
        served.shutdown()
