"""Whether the service is alive and ready, and the HTTP server that tells it and the metrics."""

import errno
import logging
import socket
import threading
import time
from http import HTTPStatus
from socketserver import ThreadingTCPServer
from typing import Any

from prometheus_client import MetricsHandler

from stream_qc.errors import StreamQCError
from stream_qc.service.metrics import Metrics
from stream_qc.settings.service import DEFAULT_METRICS_PORT

log = logging.getLogger(__name__)


class Liveness:
    """The signs of life of one loop."""

    def __init__(self) -> None:
        self.last = time.monotonic()
        self.working = False
        self.finished = False

    def beat(self) -> None:
        self.last = time.monotonic()


class Health:
    def __init__(self, metrics: Metrics, stuck_after: float) -> None:
        self.metrics = metrics
        self._stuck_after = stuck_after
        self._connected = False
        self._trouble: str | None = None
        self._service = Liveness()
        self._shards: dict[int, Liveness] = {}
        metrics.ready.set_function(lambda: self.ready)
        metrics.connected.set_function(lambda: self._connected)
        metrics.last_progress.set_function(lambda: time.time() - self._seconds_still())

    @property
    def ready(self) -> bool:
        return self.why_not_ready() is None

    def beat(self, *, connected: bool, trouble: str | None = None) -> None:
        """`trouble` names partitions that the shards need and cannot use."""
        self._trouble = trouble
        self._service.beat()
        self._connected = connected

    def watch(self, shard: int) -> Liveness:
        self._shards[shard] = Liveness()
        return self._shards[shard]

    def forget(self, shard: int) -> None:
        del self._shards[shard]

    def why_unhealthy(self) -> str | None:
        """Waiting for Kafka is healthy, since a restart would not bring it back."""
        still = self._seconds_still()
        return (
            f"stuck: the loop has not turned for {still:.0f} s"
            if still > self._stuck_after
            else None
        )

    def why_not_ready(self) -> str | None:
        shards = list(self._shards.values())
        if not self._connected:
            return "waiting for Kafka or the input topic"
        if self._trouble:
            return self._trouble
        if not shards:
            return "standing by"
        if not all(shard.working for shard in shards):
            return "recovering"
        return self.why_unhealthy()

    def _seconds_still(self) -> float:
        loops = [self._service, *self._shards.values()]
        return time.monotonic() - min(loop.last for loop in loops if not loop.finished)


class StatusServer:
    """Serves /metrics, /healthz and /readyz until it is closed."""

    def __init__(self, host: str, port: int, health: Health) -> None:
        try:
            self._server = _listen(host, port, health)
        except OSError as error:
            raise StreamQCError(
                f"cannot serve metrics on {host} port {port}: {error.strerror}. Choose another "
                "--metrics-port or metrics_host"
            ) from None
        self.port = self._server.server_address[1]
        threading.Thread(target=self._server.serve_forever, args=(0.05,), daemon=True).start()
        log.info(
            "serving metrics on http://%s:%d",
            f"[{host}]" if ":" in host else host,
            self.port,
        )

    def close(self) -> None:
        self._server.shutdown()
        self._server.server_close()


def _listen(host: str, port: int, health: Health) -> ThreadingTCPServer:
    probes = {"/healthz": health.why_unhealthy, "/readyz": health.why_not_ready}

    class Handler(MetricsHandler):
        registry = health.metrics.registry
        timeout = 10

        def do_GET(self) -> None:  # noqa: N802
            path = self.path.partition("?")[0]
            if path == "/metrics":
                super().do_GET()
            elif path not in probes:
                self._reply(HTTPStatus.NOT_FOUND, "there are /metrics, /healthz and /readyz")
            elif trouble := probes[path]():
                self._reply(HTTPStatus.SERVICE_UNAVAILABLE, trouble)
            else:
                self._reply(HTTPStatus.OK, "ok")

        def _reply(self, status: HTTPStatus, text: str) -> None:
            self.send_response(status)
            self.send_header("Content-Type", "text/plain; charset=utf-8")
            self.end_headers()
            self.wfile.write(f"{text}\n".encode())

    class Server(ThreadingTCPServer):
        address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        allow_reuse_address = True
        daemon_threads = True

        def handle_error(self, request: Any, client_address: Any) -> None:
            log.debug("a request from %s failed", client_address, exc_info=True)

    try:
        return Server((host, port), Handler)
    except OSError as error:
        if error.errno != errno.EADDRINUSE or port != DEFAULT_METRICS_PORT:
            raise
        log.warning("the default metrics port, %d, is taken; using a free one", port)
        return Server((host, 0), Handler)
