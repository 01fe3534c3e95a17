import asyncio

import pytest
from structlog.testing import capture_logs

from slicewise.drivers.link import Link
from slicewise.errors import TestbedError


async def pauses_while_failing(monkeypatch, error, slot_s=1):
    pauses = []

    async def sleep(pause_s):
        pauses.append(pause_s)
        if len(pauses) == 10:
            raise asyncio.CancelledError

    async def fail():
        raise error

    monkeypatch.setattr(asyncio, "sleep", sleep)
    with pytest.raises(asyncio.CancelledError):
        await Link("enb", slot_s).keep(fail)
    return pauses


async def test_pauses_double_up_to_half_a_slot(monkeypatch):
    pauses = await pauses_while_failing(monkeypatch, TestbedError("refused"), slot_s=4)
    assert pauses == [0.02, 0.04, 0.08, 0.16, 0.32, 0.64, 1.28, 2, 2, 2]


async def test_lasting_fault_is_logged_once(monkeypatch):
    with capture_logs() as logs:
        await pauses_while_failing(monkeypatch, TestbedError("refused"))
    assert [each["reason"] for each in logs] == ["refused"]


async def test_unexpected_error_does_not_end_the_retries(monkeypatch):
    with capture_logs() as logs:
        assert len(await pauses_while_failing(monkeypatch, KeyError("bug"))) == 10
    assert logs[0]["log_level"] == "error"
