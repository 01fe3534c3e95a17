import pytest

from slicewise.bus.connection import open_redis
from slicewise.errors import InputError


@pytest.mark.parametrize("url", ["redis://:hunter/2@127.0.0.1", "redis://127.0.0.1?hunter=2"])
def test_url_that_cannot_be_used_is_refused_without_quoting_it(url):
    with pytest.raises(InputError, match="not a valid URL") as refusal:
        open_redis(url)
    assert "hunter" not in str(refusal.value)
