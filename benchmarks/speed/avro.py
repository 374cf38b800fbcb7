"""`consume` on Avro beside `consume` on the same updates as JSON."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread
from unittest.mock import patch

from benchmarks.speed.figures import Figure, timed
from benchmarks.speed.pipeline import churn
from benchmarks.speed.rig import Rig
from benchmarks.streams import StaticGraph


def measure(rig: Rig, graph: StaticGraph, records: int, repeats: int) -> Iterator[Figure]:
    """Each is a whole process, timed from its start to its exit."""
    file = rig.write(churn(graph, records))

    def rate(topic: str, *flags: str) -> float:
        own = ("--until-end", "--set", f"snapshot_records={records // 5}")
        return records / timed(rig.run, rig.consume(topic, rig.new_topic(), *own, *flags))

    with _registry() as url:
        as_avro = ("--set", "message_format=avro", "--set", f"schema_registry_url={url}")
        rig.run(rig.replay(file, avro_topic := rig.new_topic(), *as_avro))
        rig.run(rig.replay(file, json_topic := rig.new_topic()))
        rate(json_topic)  # The broker's code is compiled as it runs.
        rounds = [(rate(avro_topic, *as_avro), rate(json_topic)) for _ in range(repeats)]
    avro, plain = zip(*rounds, strict=True)
    what = f"`consume`, {records:,} Avro records of {graph.name}"
    yield Figure(what, "records/s", avro, "JSON", plain)


class _OneSchema(BaseHTTPRequestHandler):
    """Stands in for Schema Registry, which is asked only once in a run."""

    schema = ""

    def do_POST(self) -> None:
        sent = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        _OneSchema.schema = sent["schema"]
        self.do_GET()

    def do_GET(self) -> None:
        self.send_response(200)
        self.end_headers()
        self.wfile.write(json.dumps({"id": 1, "schema": self.schema}).encode())

    def log_message(self, *_: object) -> None:
        pass


@contextmanager
def _registry() -> Iterator[str]:
    with (
        HTTPServer(("127.0.0.1", 0), _OneSchema) as server,
        patch.dict(os.environ, no_proxy="127.0.0.1"),
    ):
        Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
