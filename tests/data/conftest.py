import http.server
import io
import threading
import urllib.parse
import zipfile
from types import SimpleNamespace

import pytest
from typer.testing import CliRunner

from dsge_mpm.cli.data import app
from dsge_mpm.data.sources import download, fred_api


@pytest.fixture(autouse=True)
def isolated(tmp_path, monkeypatch):
    """No network, no key and an empty cache, unless a test starts its own server."""
    monkeypatch.setenv("DSGE_MPM_OFFLINE", "1")
    monkeypatch.setenv("DSGE_MPM_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("FRED_API_KEY", raising=False)


@pytest.fixture
def data_command():
    """Run `dsge-mpm data ...`, letting its errors through."""
    return lambda *arguments: CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture
def zipped():
    def pack(text, names=("data.csv",)):
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            for name in names:
                archive.writestr(name, text)
        return buffer.getvalue()

    return pack


class Handler(http.server.BaseHTTPRequestHandler):
    """Gives the next scripted reply, repeating the last: bytes, (status, bytes, headers), "hang", or a function."""

    def do_GET(self):
        script, address = self.server.script, urllib.parse.urlsplit(self.path)
        script.requests.append({"path": address.path, **dict(urllib.parse.parse_qsl(address.query))})
        reply = script.replies.pop(0) if len(script.replies) > 1 else script.replies[0]
        reply = reply(script.requests[-1]) if callable(reply) else reply
        if reply == "hang":
            script.over.wait(10)
            return
        status, body, headers = (200, reply, {}) if isinstance(reply, bytes) else reply
        self.send_response(status)
        for name, value in ({"Content-Length": len(body)} | headers).items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(isolated, monkeypatch):
    """A server on the loopback address in place of both services. Waits are recorded, not slept."""
    httpd = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler, bind_and_activate=False)
    httpd.server_bind()
    script = httpd.script = SimpleNamespace(replies=[], requests=[], waits=[], over=threading.Event())
    thread = threading.Thread(target=httpd.serve_forever, args=(0.01,))

    def serve(*replies):
        """Until the first call, the port is ours but refuses connections."""
        script.replies[:] = replies
        if not thread.is_alive():
            httpd.server_activate()
            thread.start()

    script.serve, script.key = serve, "0123456789abcdef0123456789abcdef"
    root = f"http://127.0.0.1:{httpd.server_port}"
    settings = {"DSGE_MPM_FRED_URL": f"{root}/fred", "DSGE_MPM_FRENCH_URL": f"{root}/ftp", "no_proxy": "*"}
    for name, value in (settings | {"FRED_API_KEY": script.key, "DSGE_MPM_OFFLINE": "0"}).items():
        monkeypatch.setenv(name, value)
    clock = SimpleNamespace(sleep=script.waits.append, monotonic=lambda: 0.0)
    monkeypatch.setattr(download, "time", clock)
    monkeypatch.setattr(fred_api, "time", clock)
    monkeypatch.setattr(fred_api._Client, "_last_request", -1e9)
    yield script
    script.over.set()
    if thread.is_alive():
        httpd.shutdown()
    httpd.server_close()
