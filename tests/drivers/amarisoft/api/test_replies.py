import json
from collections import Counter
from ipaddress import ip_address

import pytest
from hypothesis import given
from hypothesis import strategies as st

from slicewise.drivers.amarisoft.api.cells import check_window, read_cells, read_used_prbs
from slicewise.drivers.amarisoft.api.ues import read_enb_ues, read_mme_ues, read_simbox_ues
from slicewise.drivers.amarisoft.maclog.parser import LogParser
from slicewise.errors import TestbedError
from slicewise.radio.allocation import Window
from tests.support.peers import lte_cell
from tests.support.samples import sample

CONFIG = {"cells": {"1": lte_cell(pci=1)}, "nr_cells": {"2": {"n_rb_ul": 51, "n_rb_dl": 51}}}
CELLS = read_cells(CONFIG)


def real_enb_replies(message):
    replies = map(json.loads, sample("enb-replies-2022.jsonl").read_text().splitlines())
    return [reply for reply in replies if reply["message"] == message]


def test_real_tdd_cell_keeps_eleven_prbs_of_pucch_at_each_edge():
    cell = read_cells(real_enb_replies("config_get")[0])[1]
    assert (cell.room("uplink"), cell.room("downlink")) == (Window(11, 78), Window(0, 100))


def test_real_enb_lists_its_ue_while_it_is_connected():
    lists = [read_enb_ues(reply, Counter()) for reply in real_enb_replies("ue_get")]
    assert {(ue.enb_ue_id, *ue.cells) for ues in lists for ue in ues} == {(8, 1)}
    assert lists[0] == lists[-1] == []


def test_real_simbox_has_two_connected_ues_although_they_say_power_off():
    reply = json.loads(sample("simbox-ue_get-2021.json").read_text())
    ues = read_simbox_ues(reply, Counter())
    assert [(ue.ue_id, ue.pcis, ue.mcs) for ue in ues] == [(1, {0: 1}, {}), (2, {0: 1}, {})]


@pytest.mark.parametrize(
    ("link", "window"),
    [
        ((1, "uplink"), Window(5, 90)),
        ((1, "downlink"), Window(0, 97)),
        ((2, "uplink"), Window(0, 8)),
    ],
)
def test_window_that_can_be_scheduled_passes(link, window):
    assert check_window(CELLS, link, window) is None


@pytest.mark.parametrize(
    ("link", "window", "cause"),
    [
        ((1, "uplink"), Window(4, 10), "first_prb: 5, budget_prbs: 90"),
        ((1, "uplink"), Window(6, 90), "has 5 to 94"),
        ((1, "uplink"), Window(5, 7), "2^a·3^b·5^c"),
        ((2, "uplink"), Window(5, 7), "2^a·3^b·5^c"),
        ((1, "downlink"), Window(5, 0), "at least 1"),
        ((2, "downlink"), Window(0, 52), "has 0 to 50"),
        ((3, "uplink"), Window(5, 10), "one of: 1, 2"),
    ],
)
def test_window_that_cannot_be_scheduled_is_refused_with_the_mend(link, window, cause):
    with pytest.raises(TestbedError) as raised:
        check_window(CELLS, link, window)
    assert cause in str(raised.value)


def test_used_prbs_are_each_cells_share_of_its_own_carrier_less_control_channels():
    stats = {"cells": {"1": {"ul_use_avg": 0.25, "dl_use_avg": -1}, "2": {"dl_use_avg": 1}}}
    discarded = Counter()
    assert read_used_prbs(stats, CELLS, 0.125, discarded) == {
        (1, "uplink"): 12.5,
        (2, "downlink"): 51,
    }
    assert discarded == {"impossible_values": 1}


@pytest.mark.parametrize("reading", [{"ul_mcs": -1}, {"ul_mcs": 99}, {"ul_mcs": 9, "cqi": -3}])
def test_impossible_radio_reading_is_dropped_and_counted_and_the_ue_stays(reading):
    reply, discarded = (
        {"ue_list": [{"ran_ue_id": 5, "cells": [{"cell_id": 1, **reading}]}]},
        Counter(),
    )
    assert [ue.cells for ue in read_enb_ues(reply, discarded)] == [{1: {}}]
    assert discarded == {"impossible_values": 1}


def core_address(*bearers):
    reply = {"ue_list": [{"imsi": "001", "enb_ue_id": 1, "bearers": list(bearers)}]}
    return read_mme_ues(reply, Counter())[0].address


def test_address_is_that_of_the_data_bearer():
    bearers = {"apn": "ims", "ip": "10.0.4.2"}, {"apn": "internet", "ip": "10.0.3.2"}
    assert core_address(*bearers) == ip_address("10.0.3.2")


@pytest.mark.parametrize(
    "text", ["10.0.3.2; true", "-f", "ue.example", "fe80::1%$(true)", "224.0.0.1", "0.0.0.0", 7]
)
def test_only_the_ip_address_of_one_host_is_taken_for_an_address(text):
    assert core_address({"apn": "internet", "ip": text}) is None


KEYS = st.from_regex(
    "1|cells|cell_id|cell|n_rb_ul|pucch_reserved_rbs|ul_use_avg|enb_ue_id|ue_id|rrc_state|ul_mcs|"
    "cqi|erab_list|bearers|pdn_list|apn|ip|ul_total_bytes|layer|dir|data|timestamp",
    fullmatch=True,
)
SCALARS = st.sampled_from([None, True, -1, 1, 10**400, 0.5, float("nan"), "MAC", "UL", "connected"])
VALUES = st.recursive(
    SCALARS,
    lambda inner: st.lists(inner) | st.dictionaries(KEYS, inner),
    max_leaves=6,
)
SOUND = {"enb_ue_id": 1, "ue_id": 1, "rrc_state": "connected", "layer": "MAC", "dir": "UL"}


@given(st.dictionaries(KEYS, VALUES, max_size=6))
def test_no_reply_crashes_a_reader(odd):
    item = SOUND | odd
    reply = {"ue_list": [item], "logs": [item], "cells": {"1": item}}
    for read in (read_enb_ues, read_mme_ues, read_simbox_ues):
        assert len(read(reply, Counter())) <= 1
    assert all(
        prbs >= 0 for prbs in read_used_prbs(reply, read_cells(reply), 0.04, Counter()).values()
    )
    assert len(LogParser().read_entries(reply).pdus) <= 1


@pytest.mark.parametrize("key", ["erab_list", "qos_flow_list", "erabs", "qos_flows"])
def test_byte_counters_are_read_under_each_of_their_names(key):
    flows = [{"ul_total_bytes": 5, "dl_total_bytes": 1}, {"ul_total_bytes": 7}]
    (ue,) = read_enb_ues({"ue_list": [{"ran_ue_id": 1, key: flows}]}, Counter())
    assert ue.total_bytes == {"uplink": 12, "downlink": 1}


@pytest.mark.parametrize(
    ("of_lte", "of_nr"), [({"linked_ran_ue_id": 4}, {}), ({}, {"linked_enb_ue_id": 4})]
)
def test_legs_of_an_nsa_ue_are_one_ue_by_either_link_though_their_ids_are_equal(of_lte, of_nr):
    nr = {"ran_ue_id": 4, "cells": [{"cell_id": 2}], **of_nr}
    lte = {"enb_ue_id": 4, "mme_ue_id": 9, "cells": [{"cell_id": 1}], **of_lte}
    (ue,) = read_enb_ues({"ue_list": [nr, lte]}, Counter())
    assert (ue.mme_ue_id, list(ue.cells)) == (9, [1, 2])
