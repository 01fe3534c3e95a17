import pytest

from slicewise.bus.connection import connect, open_redis
from slicewise.errors import InputError, SlicewiseError
from tests.support.configs import a_config


@pytest.mark.parametrize("url", ["redis://:hunter/2@127.0.0.1", "redis://127.0.0.1?hunter=2"])
def test_url_that_cannot_be_used_is_refused_without_quoting_it(url):
    with pytest.raises(InputError, match="not a valid URL") as refusal:
        open_redis(url)
    assert "hunter" not in str(refusal.value)


async def test_wrong_password_is_named_as_the_cause_and_not_quoted(redis_server):
    redis_server.client.config_set("requirepass", "right")
    config = a_config(redis_url=redis_server.url.replace("//", "//:hunter@"))
    with pytest.raises(SlicewiseError, match=r"password.*Check redis_url") as refusal:
        async with connect(config) as redis:
            await redis.ping()
    assert "hunter" not in str(refusal.value)
