import pytest

from tests.kafka.job import Job


@pytest.fixture
def job(apache_kafka, unique, spawn, tmp_path):
    """A deployment on Apache Kafka. Its input topic is not created yet."""
    return Job(apache_kafka, unique, spawn, tmp_path)


@pytest.fixture
def any_job(broker, unique, spawn, tmp_path):
    """Like `job`, for what the embedded broker can show too."""
    return Job(broker, unique, spawn, tmp_path)
