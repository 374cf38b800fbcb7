"""The fixtures of the plugin."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack

import pytest

from stream_qc.testing.brokers import Broker, running_broker
from stream_qc.testing.pipeline import Pipeline, running_pipeline


@pytest.fixture(scope="session")
def stream_qc_broker() -> Iterator[Broker]:
    """One broker for all tests: the one in TEST_KAFKA, else the best that can be started."""
    with running_broker() as broker:
        yield broker


@pytest.fixture
def start_stream_qc(stream_qc_broker: Broker) -> Iterator[Callable[..., Pipeline]]:
    """Starts a consumer with the given settings, on topics of its own."""
    with ExitStack() as stack:
        yield lambda **settings: stack.enter_context(
            running_pipeline(stream_qc_broker.bootstrap_servers, **settings)
        )


@pytest.fixture
def stream_qc(start_stream_qc: Callable[..., Pipeline]) -> Pipeline:
    """A running consumer with the default settings."""
    return start_stream_qc()
