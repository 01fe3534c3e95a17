from ipaddress import ip_address

import pytest

from slicewise.config.testbed import Testbed
from slicewise.drivers.amarisoft.maclog.tally import LogPulse
from slicewise.drivers.amarisoft.pulses import downlink_so_far, uplink_so_far
from slicewise.drivers.amarisoft.roster import User
from slicewise.drivers.amarisoft.snapshot import Snapshot
from slicewise.drivers.amarisoft.survey import Survey
from slicewise.drivers.base import SoFar

FIRST, SECOND, ELSEWHERE = (ip_address(f"127.45.0.{n}") for n in (1, 2, 3))
USERS = {
    address: User(set(), None, {cell_id: {}}, address)
    for address, cell_id in ((FIRST, 1), (SECOND, 1), (ELSEWHERE, 2))
}


def began(totals=None):
    return Snapshot(Testbed(), Survey(enb_ues=(), downlink_totals=totals), None, "enb", {1, 2})


@pytest.mark.parametrize(
    ("silent_s", "is_in_use", "expected"),
    [(0.05, True, SoFar(70, 900)), (0.4, True, None), (9, False, SoFar(70, 900))],
    ids=["busy", "stalled", "no users"],
)
def test_uplink_has_no_pulse_while_the_log_is_silent_about_users(silent_s, is_in_use, expected):
    log = LogPulse({1: 70, 2: 5}, {1: 900, 2: 8}, silent_s)
    assert uplink_so_far(1, log, began(), is_in_use, tick_s=0.1) == expected


@pytest.mark.parametrize(
    ("before", "now", "offered_bytes"),
    [
        ({FIRST: 100, SECOND: 5000}, {FIRST: 150, SECOND: 5700, ELSEWHERE: 999}, 750),
        ({FIRST: 100}, {FIRST: 100, SECOND: 700}, 700),
        ({FIRST: 100, SECOND: 5000}, {FIRST: 100, SECOND: 700}, 700),
        ({FIRST: 100, SECOND: 5000}, {FIRST: 150}, 50),
        ({FIRST: 100}, {FIRST: 150}, None),
        (None, {FIRST: 150, SECOND: 700}, None),
        ({FIRST: 100, SECOND: 5000}, None, None),
    ],
    ids=["counted", "new", "attached anew", "detached", "never counted", "no start", "no answer"],
)
def test_downlink_has_a_pulse_only_if_every_ue_is_counted(before, now, offered_bytes):
    expected = None if offered_bytes is None else SoFar(None, offered_bytes)
    assert downlink_so_far(1, now, began(before), USERS) == expected
