"""A server on loopback that is laid out as PhysioNet is."""

import contextlib
import hashlib
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, name = self.server, unquote(self.path).removeprefix("/files/")
        server.asked.append(name)
        body = server.files.get(name, 404)
        if isinstance(body, int):
            self.send_error(body)
            return
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        if name in server.cut_once:
            server.cut_once.remove(name)
            body = body[: len(body) // 2]
        self.wfile.write(body)

    def log_message(self, *_):
        pass


class PhysioNet(ThreadingHTTPServer):
    """`files` maps a path to its bytes, or to an HTTP status. `asked` lists the requests."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/files/"
        self.files, self.asked, self.cut_once = {}, [], set()

    def publish(self, database, files):
        """Adds `files`, by path, to a database such as `adfecgdb/1.0.0` and to its checksums."""
        listing = f"{database}/SHA256SUMS.txt"
        for name, body in files.items():
            self.files[f"{database}/{name}"] = body
            line = f"{hashlib.sha256(body).hexdigest()} {name}\n"
            self.files[listing] = self.files.get(listing, b"") + line.encode()


@contextlib.contextmanager
def serving(monkeypatch, cache):
    """Points this process and its children at a new server, and at `cache`."""
    with PhysioNet() as server:
        monkeypatch.setenv("FECGMON_PHYSIONET_URL", server.url)
        monkeypatch.setenv("FECGMON_CACHE", str(cache))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        try:
            yield server
        finally:
            server.shutdown()
            thread.join()
