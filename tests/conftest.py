import pytest
from hypothesis import HealthCheck, settings

from slicewise.bus.connection import open_redis
from tests.support.preloaded import Preloaded
from tests.support.redis import RedisServer
from tests.support.services import Services

# The same examples on every run, and no verdict that depends on how busy the machine is.
settings.register_profile(
    "steady",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("steady")
Services.spawn = Preloaded  # The tests of the demo and of the deployments start from nothing.


@pytest.fixture
def redis_server(tmp_path):
    with RedisServer(tmp_path / "redis") as server:
        yield server


@pytest.fixture
async def redis(redis_server):
    client = open_redis(redis_server.url)
    yield client
    await client.aclose()


@pytest.fixture(autouse=True)
def state_home(tmp_path, monkeypatch):
    """So that no NSM leaves its spare record in the user's home, or finds another test's."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
