"""Broker fixtures. One broker serves the whole run, however many workers it has."""

import os
import threading
import uuid
from contextlib import ExitStack
from multiprocessing.connection import Client, Listener

import pytest

from stream_qc.embedded.process import BrokerUnavailableError
from stream_qc.testing.apache import ApacheKafka
from stream_qc.testing.brokers import BROKER_VARIABLE, running_broker

_SHARED = pytest.StashKey()


class SharedBroker:
    """Lives in pytest's main process, and starts the broker when a worker first asks for it."""

    def __init__(self):
        self._stack = ExitStack()
        self._listener = self._stack.enter_context(Listener(family="AF_UNIX"))
        self.address = self._listener.address
        self.outcome = None
        threading.Thread(target=self._serve, daemon=True).start()

    def _serve(self):
        while True:
            try:
                worker = self._listener.accept()
            except OSError:
                return
            with worker:
                self.outcome = self.outcome or self._start()
                worker.send(self.outcome)

    def _start(self):
        try:
            return self._stack.enter_context(running_broker())
        except Exception as error:
            return f"{type(error).__name__}: {error}"

    def close(self):
        self._stack.close()


def pytest_configure(config):
    config.addinivalue_line("markers", "broker: uses a broker; set by the fixtures")
    if not hasattr(config, "workerinput"):
        config.stash[_SHARED] = SharedBroker()
        config.add_cleanup(config.stash[_SHARED].close)


def pytest_itemcollected(item):
    if {"broker", "cluster", "own_kafka", "module_kafka"} & set(item.fixturenames):
        item.add_marker("broker")


@pytest.hookimpl(optionalhook=True)
def pytest_configure_node(node):
    node.workerinput["shared_broker"] = node.config.stash[_SHARED].address


def pytest_terminal_summary(terminalreporter, config):
    if _SHARED in config.stash and config.stash[_SHARED].outcome:
        terminalreporter.write_line(str(config.stash[_SHARED].outcome))


@pytest.fixture(scope="session")
def broker(pytestconfig):
    """The shared broker, of whichever kind this machine has."""
    if hasattr(pytestconfig, "workerinput"):
        address = pytestconfig.workerinput["shared_broker"]
    else:
        address = pytestconfig.stash[_SHARED].address
    with Client(address) as main_process:
        outcome = main_process.recv()
    if isinstance(outcome, str):
        pytest.fail(outcome, pytrace=False)
    return outcome


@pytest.fixture(scope="session")
def apache_kafka(broker):
    """The shared broker, for what only Apache Kafka can show."""
    if broker.kind == "embedded":
        pytest.skip("needs Apache Kafka: install Java 17 and Maven, or Docker")
    return broker


@pytest.fixture
def own_kafka():
    """Starts a private Apache Kafka to stop, kill or configure. Takes `ApacheKafka` arguments."""
    yield from _private_kafka()


@pytest.fixture(scope="module")
def module_kafka():
    """Like `own_kafka`, for a broker that the tests of one file share."""
    yield from _private_kafka()


def skip_without_apache_kafka(reason):
    """Skips the test, except where Apache Kafka is demanded: in CI, or by TEST_KAFKA."""
    demanded = os.environ.get("CI") or os.environ.get(BROKER_VARIABLE) == "apache"
    (pytest.fail if demanded else pytest.skip)(reason)


def _private_kafka():
    if os.environ.get(BROKER_VARIABLE) == "embedded":
        pytest.skip(f"needs a private Apache Kafka, and {BROKER_VARIABLE} is embedded")

    with ExitStack() as stack:

        def start(*arguments, **options):
            try:
                kafka = ApacheKafka(*arguments, **options)
            except BrokerUnavailableError as error:
                skip_without_apache_kafka(str(error))
            return stack.enter_context(kafka)

        yield start


@pytest.fixture
def unique():
    """A prefix for topics and groups that no other test has."""
    return f"t{uuid.uuid4().hex[:12]}"
