import pytest

from tests.support.emulator import connected, emulated


@pytest.fixture
async def emulator(tmp_path):
    async with emulated(tmp_path, mac_log={"source": "ssh", "path": "/tmp/a b.log"}) as playing:
        yield playing


@pytest.fixture
async def enb(emulator):
    async with connected(emulator.testbed.enb) as client:
        yield client
