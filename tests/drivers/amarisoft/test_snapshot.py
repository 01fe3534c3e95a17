from dataclasses import replace
from ipaddress import ip_address

import pytest

from slicewise.config.testbed import Testbed
from slicewise.drivers.amarisoft.api.cells import read_cells
from slicewise.drivers.amarisoft.api.ues import EnbUe, MmeUe, SimboxUe
from slicewise.drivers.amarisoft.counters import ByteRates
from slicewise.drivers.amarisoft.maclog.tally import HeardUe, LogSlot
from slicewise.drivers.amarisoft.snapshot import Snapshot
from slicewise.drivers.amarisoft.survey import Survey
from slicewise.drivers.base import Measurement
from slicewise.drivers.probing.probes import Probes
from tests.support.configs import a_slice
from tests.support.peers import lte_cell

CELLS = read_cells({"cells": {"1": lte_cell(pci=50), "258": lte_cell(pci=40)}})
FIRST, SECOND = a_slice(1), a_slice(258)
ADDRESS, OTHER_ADDRESS = ip_address("127.0.0.2"), ip_address("127.0.0.3")


def at_enb(enb_ue_id, cells=None, total_bytes=None):
    return EnbUe(enb_ue_id, 100 + enb_ue_id, 60 + enb_ue_id, cells or {1: {}}, total_bytes or {})


def at_simbox(ue_id, pcis, rnti=None):
    return SimboxUe(ue_id, "001", rnti, pcis, {"uplink": 7}, None)


def snapshot(survey, log=None, writer="enb", counted_bps=None, probes=None, **testbed):
    return Snapshot(Testbed(**testbed), 1, survey, log, writer, counted_bps or {}, probes or {})


def test_with_every_link_down_nothing_is_measured():
    assert snapshot(Survey()).measure(FIRST) == Measurement()


def test_cell_that_the_enb_lacks_is_unknown_and_not_idle():
    assert snapshot(Survey(CELLS, enb_ues=[])).measure(a_slice(9)) == Measurement()


def test_mcs_is_the_mean_over_the_ues_that_have_one_in_the_slices_own_cell():
    ues = [at_enb(1, {1: {"uplink": 10}, 258: {"uplink": 2}}), at_enb(2, {1: {"uplink": 20}})]
    both = snapshot(Survey(CELLS, enb_ues=[*ues, at_enb(3)]))
    assert [(m.users, m.mcs) for m in map(both.measure, (FIRST, SECOND))] == [(3, 15), (1, 2)]


def test_queue_is_that_of_the_connected_ues_by_the_low_byte_of_the_cell_id():
    log = LogSlot({1: HeardUe(1, 10), 2: HeardUe(2, 200), 3: HeardUe(1, 3000)}, None)
    both = snapshot(Survey(CELLS, enb_ues=[at_enb(1), at_enb(2, {258: {}})]), log)
    assert [both.measure(each).queue_bytes for each in (FIRST, SECOND)] == [10, 200]


def test_silent_log_beside_connected_ues_is_no_empty_queue():
    silent = snapshot(Survey(CELLS, enb_ues=[at_enb(1)]), LogSlot({}, None))
    assert silent.measure(FIRST) == Measurement(users=1)


def test_silent_log_is_idle_only_if_there_never_was_an_api():
    assert snapshot(Survey(), LogSlot({}, None)).measure(FIRST).users == 0
    assert snapshot(Survey(CELLS), LogSlot({}, None)).measure(FIRST).users is None


def test_downlink_has_no_queue_and_its_load_comes_from_the_counters():
    log = LogSlot({1: HeardUe(1, 10)}, {(1, "downlink"): 5.0})
    busy = snapshot(Survey(CELLS, enb_ues=[at_enb(1)]), log, counted_bps={(1, "downlink"): 9.0})
    assert busy.measure(a_slice(1, direction="downlink")) == Measurement(users=1, offered_bps=9)


def test_delay_is_the_worst_of_the_ues_that_are_still_connected():
    probes = {1: Probes([25], []), 2: Probes([45], []), 3: Probes([], [900])}
    two_left = snapshot(Survey(CELLS, enb_ues=[at_enb(1), at_enb(2)]), probes=probes)
    assert two_left.measure(FIRST).delay_ms == 30


def test_simbox_cell_is_found_by_its_pci_for_both_users_and_log():
    survey = Survey(CELLS, enb_ues=[], simbox_ues=[at_simbox(0, {0: 40})])
    measured = snapshot(survey, LogSlot({0: HeardUe(0, 77)}, None), "simbox").measure(SECOND)
    assert measured == Measurement(users=1, queue_bytes=77, mcs=7)


@pytest.mark.parametrize(("order", "cell_id"), [((), 1), ((7, 1), 7)])
def test_simbox_log_alone_goes_by_the_configured_order_of_cells(order, cell_id):
    alone = snapshot(Survey(), LogSlot({0: HeardUe(0, 77)}, None), "simbox", simbox_cells=order)
    assert alone.measure(a_slice(cell_id)) == Measurement(users=1, queue_bytes=77)


def test_ue_of_another_enb_with_the_same_id_is_not_pinged():
    core = [MmeUe("002", 1, 999, OTHER_ADDRESS, {}), MmeUe("001", 1, 101, ADDRESS, {})]
    assert snapshot(Survey(CELLS, {}, [at_enb(1)], core)).addresses([FIRST]) == {1: ADDRESS}


def test_simbox_ues_that_share_an_imsi_get_their_own_addresses():
    core = [MmeUe("001", 1, 101, ADDRESS, {}), MmeUe("001", 2, 102, OTHER_ADDRESS, {})]
    simbox = [at_simbox(8, {0: 50}, rnti=62), at_simbox(9, {0: 50}, rnti=61)]
    addresses = snapshot(Survey(CELLS, {}, [at_enb(1), at_enb(2)], core, simbox)).addresses([FIRST])
    assert list(addresses.values()) == [OTHER_ADDRESS, ADDRESS]


def test_counters_give_a_rate_only_for_ues_seen_twice_and_not_reset():
    rates, steady = ByteRates(), at_enb(1, total_bytes={"uplink": 5000})
    reset = at_enb(2, total_bytes={"uplink": 9000})
    assert rates.update(Survey(enb_ues=[steady, reset]), now=10) == {}
    later = [
        replace(steady, total_bytes={"uplink": 6000}),
        replace(reset, total_bytes={"uplink": 10}),
        at_enb(3, total_bytes={"uplink": 10**9}),
    ]
    assert rates.update(Survey(enb_ues=later), now=12) == {(1, "uplink"): 4000}
