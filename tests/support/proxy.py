"""A loopback proxy that understands Kafka's framing, to lose chosen requests and replies."""

import socket
import struct
import threading
from collections import Counter
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from enum import IntEnum

import pytest


class Api(IntEnum):
    PRODUCE = 0
    FETCH = 1
    METADATA = 3
    HEARTBEAT = 12
    INIT_PRODUCER_ID = 22
    ADD_OFFSETS_TO_TXN = 25
    END_TXN = 26
    TXN_OFFSET_COMMIT = 28


@dataclass
class _Loss:
    api: int
    skip: int
    reaches_broker: bool
    happened: threading.Event = field(default_factory=threading.Event)


class KafkaProxy:
    """Stands before a one-node plaintext cluster. Clients use its `bootstrap_servers`.

    It puts its own port in place of the broker's in every reply, so clients never go round it.
    `requests` counts the requests seen, by API key. While `hidden_topic_id` holds a topic's 16
    bytes, Metadata replies give zeros for it, as a broker with no topic ids does.
    """

    def __init__(self, bootstrap_servers):
        host, port = bootstrap_servers.rsplit(":", 1)
        self._broker = (host, int(port))
        self._listener = socket.create_server(("127.0.0.1", 0))
        own_port = self._listener.getsockname()[1]
        self.bootstrap_servers = f"127.0.0.1:{own_port}"
        self._advertised = [host.encode() + struct.pack(">i", p) for p in (int(port), own_port)]
        self.requests = Counter()
        self.hidden_topic_id = None
        self._losses = []
        self._sockets = set()
        self._cut = False
        self._lock = threading.Lock()
        _in_background(self._accept)

    def drop_reply(self, api, skip=0):
        """After `skip` more requests of this kind, the broker acts on one, but the connection
        closes in place of its reply. Returns a `threading.Event` that is set when it has."""
        return self._plan(_Loss(api, skip, reaches_broker=True))

    def drop_request(self, api, skip=0):
        """Like `drop_reply`, but the broker never sees the request."""
        return self._plan(_Loss(api, skip, reaches_broker=False))

    def cut(self):
        """Closes every connection, and each new one until `heal`: the broker seems down."""
        with self._lock:
            self._cut = True
            _hang_up(*self._sockets)

    def heal(self):
        self._cut = False

    def close(self):
        self.cut()
        _hang_up(self._listener)
        self._listener.close()

    def _plan(self, loss):
        with self._lock:
            self._losses.append(loss)
        return loss.happened

    def _due_loss(self, api):
        with self._lock:
            self.requests[api] += 1
            loss = next((loss for loss in self._losses if loss.api == api), None)
            if loss is None:
                return None
            if loss.skip:
                loss.skip -= 1
                return None
            self._losses.remove(loss)
            return loss

    def _accept(self):
        with suppress(OSError):
            while True:
                _in_background(self._connect, self._listener.accept()[0])

    def _connect(self, client):
        with suppress(OSError), client, socket.create_connection(self._broker) as broker:
            with self._lock:
                if self._cut:
                    return
                self._sockets.add(client)
            for end in (client, broker):
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            lost_replies, metadata_requests = {}, set()
            replies = _in_background(
                self._pass_replies, broker, client, lost_replies, metadata_requests
            )
            self._pass_requests(client, broker, lost_replies, metadata_requests)
            replies.join()
            with self._lock:
                self._sockets.remove(client)

    def _pass_requests(self, client, broker, lost_replies, metadata_requests):
        with suppress(OSError):
            for frame in _frames(client):
                api, _version, correlation = struct.unpack_from(">hhi", frame, 4)
                if api == Api.METADATA:
                    metadata_requests.add(correlation)
                if loss := self._due_loss(api):
                    if not loss.reaches_broker:
                        loss.happened.set()
                        break
                    lost_replies[correlation] = loss
                broker.sendall(frame)
        _hang_up(client, broker)

    def _pass_replies(self, broker, client, lost_replies, metadata_requests):
        with suppress(OSError):
            for frame in _frames(broker):
                (correlation,) = struct.unpack_from(">i", frame, 4)
                if correlation in lost_replies:
                    lost_replies[correlation].happened.set()
                    break
                if correlation in metadata_requests and (topic_id := self.hidden_topic_id):
                    frame = frame.replace(topic_id, bytes(len(topic_id)))
                client.sendall(frame.replace(*self._advertised))
        _hang_up(client, broker)


def _frames(connection):
    with connection.makefile("rb") as stream:
        while len(prefix := stream.read(4)) == 4:
            size = int.from_bytes(prefix, "big")
            if len(body := stream.read(size)) < size:
                return
            yield prefix + body


def _hang_up(*connections):
    for connection in connections:
        with suppress(OSError):
            connection.shutdown(socket.SHUT_RDWR)


def _in_background(function, *arguments):
    thread = threading.Thread(target=function, args=arguments, daemon=True)
    thread.start()
    return thread


@pytest.fixture
def proxy_to():
    """Starts a `KafkaProxy` before the given broker."""
    with ExitStack() as stack:

        def start(broker):
            proxy = KafkaProxy(broker.bootstrap_servers)
            stack.callback(proxy.close)
            return proxy

        yield start
