import pytest

from tests.support.docker_engine import MockEngine


@pytest.fixture
def docker():
    with MockEngine() as engine:
        yield engine
