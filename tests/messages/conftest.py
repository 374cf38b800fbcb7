import json
import re
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import pytest


class Registry(ThreadingHTTPServer):
    """The three calls of Schema Registry's REST API that Avro needs, on loopback."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.schemas, self.subjects = [], {}
        self.refusal = None
        self.authorization = None

    def register(self, subject, schema, **fields):
        self.schemas.append({"schema": json.dumps(schema), **fields})
        self.subjects[subject] = len(self.schemas)
        return len(self.schemas)


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        sent = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        subject = self.path.split("/")[2]
        self._reply(200, {"id": self.server.register(subject, json.loads(sent["schema"]))})

    def do_GET(self):
        schemas = self.server.schemas
        if found := re.match(r"/subjects/([^/]+)/versions/", self.path):
            number = self.server.subjects[found[1]]
            self._reply(
                200, {"id": number, "subject": found[1], "version": 1} | schemas[number - 1]
            )
        elif 0 < (number := int(re.match(r"/schemas/ids/(\d+)", self.path)[1])) <= len(schemas):
            self._reply(200, schemas[number - 1])
        else:
            self._reply(404, {"error_code": 40403, "message": "Schema not found"})

    def _reply(self, status, document):
        self.server.authorization = self.headers["Authorization"]
        if self.server.refusal:
            status = self.server.refusal
            document = {"error_code": status, "message": "refused"}
        body = json.dumps(document).encode()
        self.send_response(status)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def registry(monkeypatch):
    pytest.importorskip("fastavro", reason="the avro extra is not installed")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with Registry() as server:
        Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()
