import pytest
import pytest_asyncio

from tests.support.gnb import connected_to, emulated_gnb, needs_real_gnb, real_gnb

GNBS = [
    pytest.param(emulated_gnb, id="emulator"),
    pytest.param(real_gnb, id="real", marks=needs_real_gnb),
]


@pytest_asyncio.fixture(scope="module", loop_scope="module", params=GNBS)
async def url(request, tmp_path_factory):
    async with request.param(tmp_path_factory.mktemp("gnb")) as url:
        yield url


@pytest_asyncio.fixture(loop_scope="module")
async def gnb(url):
    """A client of a gNB with no limit."""
    async with connected_to(url) as client:
        await client.set_ratio(100)
        yield client
