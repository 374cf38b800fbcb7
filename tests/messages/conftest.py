import json
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread
from urllib.parse import unquote, urlsplit
from uuid import UUID

import pytest

_NO_SCHEMA = 404, {"error_code": 40403, "message": "Schema not found"}


class Registry(ThreadingHTTPServer):
    """The calls of Schema Registry's and Apicurio's REST APIs that are needed, on loopback.

    A schema's GUID is its id, as a UUID.
    """

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.apicurio_url = f"{self.url}/apis/ccompat/v6"
        self.schemas, self.subjects, self.global_ids = {}, {}, {}
        self.has_guids = True
        self.refusal = None
        self.authorization = None
        self.requests = []

    def register(self, subject, schema, *, number=None, **fields):
        """An Avro schema is a document. One of another `schemaType` is text."""
        number = len(self.schemas) + 1 if number is None else number
        is_avro = fields.get("schemaType", "AVRO") == "AVRO"
        self.schemas[number] = {"schema": json.dumps(schema) if is_avro else schema, **fields}
        self.subjects[subject] = number
        return number

    def answer(self, steps, sent):
        match steps:
            case ["apis", "ccompat", _, *rest]:
                return self.answer(rest, sent)
            case ["apis", "registry", "v2", "ids", kind, number, *rest]:
                number = self.global_ids.get(int(number)) if kind == "globalIds" else int(number)
                if number not in self.schemas:
                    return 404, {"error_code": 404, "name": "ArtifactNotFoundException"}
                return 200, [] if rest == ["references"] else self.schemas[number]["schema"]
            case ["subjects", subject, "versions"]:
                self.register(subject, None)
                self.schemas[self.subjects[subject]] = sent
                return self._version(subject)
            case ["subjects", subject, *_]:
                return self._version(subject)
            case ["schemas", "ids", number]:
                return self._schema(int(number))
            case ["schemas", "guids", guid] if self.has_guids:
                return self._schema(UUID(guid).int)
        return 404, {"error_code": 404, "message": "no such page"}

    def _schema(self, number):
        return (200, self.schemas[number]) if number in self.schemas else _NO_SCHEMA

    def _version(self, subject):
        number = self.subjects[subject]
        ids = {"id": number, "guid": str(UUID(int=number)), "subject": subject, "version": 1}
        return 200, ids | self.schemas[number]


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        self._reply(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))

    def do_GET(self):
        self._reply(None)

    def _reply(self, sent):
        registry, path = self.server, urlsplit(self.path).path
        registry.authorization = self.headers["Authorization"]
        registry.requests.append(path)
        if status := registry.refusal:
            document = {"error_code": status, "message": "refused"}
        else:
            status, document = registry.answer([*map(unquote, path.split("/")[1:])], sent)
        body = (document if isinstance(document, str) else json.dumps(document)).encode()
        self.send_response(status)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


class Clock:
    """Passes only in sleeps."""

    def __init__(self):
        self.now = 0.0
        self.on_sleep = lambda: None

    def sleep(self, seconds):
        self.now += seconds
        self.on_sleep()


@pytest.fixture
def lookup_clock(monkeypatch):
    """The time of the wait for a schema."""
    pytest.importorskip("fastavro", reason="the avro extra is not installed")
    clock = Clock()
    monkeypatch.setattr("stream_qc.formats.messages.schema_lookup.sleep", clock.sleep)
    monkeypatch.setattr("stream_qc.formats.messages.schema_lookup.monotonic", lambda: clock.now)
    return clock


@pytest.fixture
def registry(monkeypatch, lookup_clock):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with Registry() as server:
        Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def avro(registry):
    return {"message_format": "avro", "schema_registry_url": registry.url}
