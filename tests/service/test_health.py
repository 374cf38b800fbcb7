"""The status server, with no broker."""

import socket
from contextlib import closing

from stream_qc.service.health import Health, StatusServer
from stream_qc.service.metrics import Metrics
from stream_qc.settings import load_settings
from tests.support.processes import http_get


def test_ready_needs_a_connection_and_every_shard_recovered():
    health, host = Health(Metrics(), stuck_after=600), load_settings(environ={}).metrics_host
    assert host == "127.0.0.1"
    with closing(StatusServer(host, 0, health)) as server:
        health.beat(connected=True)
        assert http_get(server.port, "/readyz") == (503, "standing by\n")
        first, second = health.watch(0), health.watch(1)
        first.working = True
        assert http_get(server.port, "/readyz") == (503, "recovering\n")
        second.working = True
        assert http_get(server.port, "/readyz") == (200, "ok\n")
        health.beat(connected=False)
        assert [http_get(server.port, path)[0] for path in ("/readyz", "/healthz")] == [503, 200]


def test_a_second_instance_on_the_default_port_takes_another(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        monkeypatch.setattr("stream_qc.service.health.DEFAULT_METRICS_PORT", port)
        with closing(StatusServer("127.0.0.1", port, Health(Metrics(), 600))) as server:
            assert "stream_qc_ready 0.0" in http_get(server.port, "/metrics")[1]
