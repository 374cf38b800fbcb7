"""Tokens that Kafka's unsecured OAUTHBEARER validator accepts, from a server or a callback."""

import base64
import json
import os
import threading
import time
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

# librdkafka renews a token at 80% of its life, and logs in again at 90%. With a shorter life, a
# slow renewal would make it log in twice within a second, which Kafka refuses.
TOKEN_SECONDS = 20
# While the file that this variable names exists, `token` raises its text.
FAILURE_FILE_VARIABLE = "TEST_OAUTH_FAILURE_FILE"


def token():
    """An `oauth_callback`: returns a token, and its expiry in Unix seconds."""
    if (name := os.environ.get(FAILURE_FILE_VARIABLE)) and Path(name).exists():
        raise RuntimeError(Path(name).read_text())
    expiry = int(time.time()) + TOKEN_SECONDS
    parts = (json.dumps(part).encode() for part in ({"alg": "none"}, {"sub": "qc", "exp": expiry}))
    header, claims = (base64.urlsafe_b64encode(part).decode().rstrip("=") for part in parts)
    return f"{header}.{claims}.", expiry


class TokenServer(ThreadingHTTPServer):
    """An OIDC token endpoint on loopback. It answers 503 while `available` is false."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _TokenHandler)
        self.url = f"http://127.0.0.1:{self.server_port}/token"
        self.available = True
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def close(self):
        self.shutdown()
        self.server_close()


class _TokenHandler(BaseHTTPRequestHandler):
    def do_POST(self):
        self.rfile.read(int(self.headers.get("Content-Length", 0)))
        if self.server.available:
            status, reply = HTTPStatus.OK, {"access_token": token()[0]}
        else:
            status, reply = HTTPStatus.SERVICE_UNAVAILABLE, {"error": "temporarily_unavailable"}
        body = json.dumps(reply).encode()
        self.send_response(status)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass
