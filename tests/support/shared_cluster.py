"""The `cluster` fixture. One three-node cluster serves the whole run, one test at a time."""

import os
import threading
from contextlib import ExitStack, suppress
from multiprocessing.connection import Client, Listener

import pytest

from stream_qc.embedded.process import BrokerUnavailableError
from stream_qc.testing.apache import ApacheKafkaCluster
from stream_qc.testing.brokers import BROKER_VARIABLE
from tests.support.brokers import skip_without_apache_kafka
from tests.support.cluster import Cluster

_SERVER = pytest.StashKey()
# Shorter, and a loaded machine would make healthy nodes miss it.
_PROPERTIES = {"broker.session.timeout.ms": 4000}
_MOST_WORKERS = 64


class ClusterServer:
    """Lives in pytest's main process, and starts the cluster when a worker first asks for it.

    A test holds its connection until it ends, so other workers' tests wait their turn.
    """

    def __init__(self):
        self._stack = ExitStack()
        self._listener = self._stack.enter_context(Listener(None, "AF_UNIX", _MOST_WORKERS))
        self.address = self._listener.address
        self._nodes = {}
        self._start_error = None
        threading.Thread(target=self._serve, daemon=True).start()

    def close(self):
        self._stack.close()

    def _serve(self):
        while True:
            try:
                test = self._listener.accept()
            except OSError:
                return
            with test, suppress(EOFError, OSError):
                test.send(_result_or_error(self._start))
                while True:
                    node_id, method = test.recv()
                    test.send(_result_or_error(getattr(self._nodes[node_id], method)))

    def _start(self):
        """Returns each node's address, or the reason why this machine cannot run Kafka."""
        if self._start_error:
            raise self._start_error
        if not self._nodes:
            try:
                cluster = ApacheKafkaCluster(_PROPERTIES)
            except BrokerUnavailableError as error:
                return str(error)
            try:
                self._nodes = self._stack.enter_context(cluster).nodes
            except BrokerUnavailableError as error:
                self._start_error = error
                raise
        # The last test may have left nodes down. One cannot start without a quorum.
        for step in ("thaw", "launch", "wait_until_ready"):
            for node in self._nodes.values():
                getattr(node, step)()
        return {node_id: node.bootstrap_servers for node_id, node in self._nodes.items()}


def _result_or_error(function):
    try:
        return function()
    except Exception as error:
        return RuntimeError(f"{type(error).__name__}: {error}")


class RemoteNode:
    """Passes `start`, `stop`, `kill`, `freeze` and `thaw` to a node in pytest's main process."""

    def __init__(self, connection, node_id, bootstrap_servers):
        self._connection = connection
        self._node_id = node_id
        self.bootstrap_servers = bootstrap_servers

    def __getattr__(self, method):
        def call():
            self._connection.send((self._node_id, method))
            _receive(self._connection)

        return call


def _receive(connection):
    if isinstance(reply := connection.recv(), Exception):
        raise reply
    return reply


def pytest_configure(config):
    if not hasattr(config, "workerinput"):
        config.stash[_SERVER] = ClusterServer()
        config.add_cleanup(config.stash[_SERVER].close)


@pytest.hookimpl(optionalhook=True)
def pytest_configure_node(node):
    node.workerinput["shared_cluster"] = node.config.stash[_SERVER].address


@pytest.fixture
def cluster(pytestconfig):
    """A healthy `Cluster` that is this test's alone. The test may leave nodes down."""
    if os.environ.get(BROKER_VARIABLE) == "embedded":
        pytest.skip(f"needs three Apache Kafka nodes, and {BROKER_VARIABLE} is embedded")
    if hasattr(pytestconfig, "workerinput"):
        address = pytestconfig.workerinput["shared_cluster"]
    else:
        address = pytestconfig.stash[_SERVER].address
    with Client(address) as server:
        if isinstance(addresses := _receive(server), str):
            skip_without_apache_kafka(addresses)
        cluster = Cluster({n: RemoteNode(server, n, each) for n, each in addresses.items()})
        cluster.restore()
        yield cluster
