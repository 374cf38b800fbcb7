import pytest

from tests.kafka.job import Job


@pytest.fixture
def job(cluster, unique, spawn, tmp_path):
    """A deployment on three nodes. Its input topic is not created yet."""
    job = Job(cluster, unique, spawn, tmp_path)
    job.settings["replication_factor"] = 3
    return job
