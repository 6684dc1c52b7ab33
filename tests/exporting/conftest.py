import pytest

from experiments.speed.databases import postgres_server


@pytest.fixture(scope="session")
def postgres():
    with postgres_server() as connection:
        if connection is None:
            pytest.skip("PostgreSQL is not installed")
        yield connection
