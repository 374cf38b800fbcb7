from contextlib import ExitStack

import pytest

from tests.integration.connect import KafkaConnect
from tests.integration.database import Database
from tests.integration.postgres import running_postgres
from tests.integration.prerequisites import missing_programs
from tests.integration.table_job import TableJob


@pytest.fixture(scope="session")
def postgres():
    if missing := missing_programs():
        pytest.fail(missing, pytrace=False)
    with running_postgres() as server:
        yield server


@pytest.fixture(scope="session")
def connect(broker):
    with KafkaConnect(broker) as worker:
        yield worker


@pytest.fixture
def new_database(postgres, connect):
    """Creates a `Database`, from its options."""
    with ExitStack() as stack:
        yield lambda **options: stack.enter_context(Database(postgres, connect, **options))


@pytest.fixture
def database(new_database):
    return new_database()


@pytest.fixture
def table_job(broker, unique, spawn, tmp_path):
    return TableJob(broker, unique, spawn, tmp_path)
