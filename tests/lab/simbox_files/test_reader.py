import json

import numpy as np
import pytest

from slicewise.errors import InputError
from slicewise.lab.simbox_files.reader import read_ue_cfg
from slicewise.scenario.activity import active_users
from slicewise.scenario.model import ConstantTraffic, FixedChannel, RateChange
from tests.support.samples import sample


def send(start, end, **keys):
    times = {"start_time": start, "end_time": end}
    return {"event": "cbr_send", **times, "payload_len": 200, "bit_rate": 1e6, **keys}


def at(time_s, event):
    return {"event": event, "start_time": time_s}


@pytest.fixture
def read(tmp_path):
    def read(*ues, warnings=None, **keys):
        path = tmp_path / "ue.cfg"
        path.write_text(json.dumps({"ue_list": ues, **keys}))
        return read_ue_cfg(path, ([] if warnings is None else warnings).append)

    return read


def only_group(scenario):
    (spec,) = scenario.slices.values()
    (group,) = spec.ues
    return group


def test_sample_of_six_rtp_users_has_2_4_and_6_for_120_300_and_480_seconds():
    scenario = read_ue_cfg(sample("ue-rtp-6.cfg"), print)
    (spec,) = scenario.slices.values()
    assert list(active_users(spec, 1, np.arange(3600))) == ([2] * 120 + [4] * 300 + [6] * 480) * 4
    assert scenario.duration_s == 3600
    assert {ue.traffic for ue in spec.ues} == {ConstantTraffic(kind="rtp")}
    assert spec.ues[0].channel.speed_kmh == pytest.approx(53.49, abs=0.01)


def test_sample_of_twelve_udp_users_lasts_five_hours():
    scenario = read_ue_cfg(sample("ue-udp-12.cfg"), print)
    assert (len(scenario.slices["cell1-uplink"].each_ue), scenario.duration_s) == (12, 18_000)


def test_events_that_overlap_add_their_rates(read):
    traffic = only_group(read({"sim_events": [send(0, 20), send(10, 20)]})).traffic
    assert traffic == ConstantTraffic(rate_changes=[RateChange(at_s=10, rate_bps=2e6)])


def test_traffic_flows_only_while_the_ue_has_power_and_until_the_simbox_quits(read):
    power = [at(5, "power_on"), at(10, "power_off"), at(15, "power_on"), at(40, "quit")]
    scenario = read({"sim_events": [send(0, 100), *power]})
    assert only_group(scenario).activity.intervals_s == ((5, 10), (15, 40))
    assert scenario.duration_s == 40


@pytest.mark.parametrize(
    ("of_ue", "of_event", "intervals_s"),
    [
        (
            {"sim_events_loop_count": 2, "sim_events_loop_delay": 15},
            {},
            ((2, 10), (17, 25), (32, 40)),
        ),
        ({}, {"loop_count": 1, "loop_delay": 20}, ((2, 10), (22, 30))),
        ({"sim_events_loop_count": 5, "sim_events_loop_delay": 9}, {"loop_count": 0}, ((2, 10),)),
        ({}, {"start_delay": 5}, ((2, 10),)),
        ({}, {"start_delay": 5, "event": "cbr_recv"}, ((7, 10),)),
    ],
)
def test_loops_run_from_start_to_start_and_only_the_server_is_held_back(
    read, of_ue, of_event, intervals_s
):
    group = only_group(read({"ue_count": 4, "sim_events": [send(2, 10, **of_event)], **of_ue}))
    assert (group.count, group.activity.intervals_s) == (4, intervals_s)


def test_turns_with_no_end_do_not_pile_up(read):
    events = [send(0, None, loop_count=2, loop_delay=20), at(60, "quit")]
    assert only_group(read({"sim_events": events})).traffic == ConstantTraffic()


def test_endless_loop_is_cut_where_the_simbox_quits(read):
    events = [send(1, 2, loop_count=10**9, loop_delay=2), at(6, "quit")]
    assert only_group(read({"sim_events": events})).activity.intervals_s == ((1, 2), (3, 4), (5, 6))


@pytest.mark.parametrize(
    ("of_ue", "of_event", "cell", "words"),
    [
        (
            {"forced_cqi": 3},
            {},
            {},
            "keys of a UE are not played, and may change its traffic: forced",
        ),
        (
            {},
            {"stop_time": 3},
            {},
            "keys of an event are not played, and may change its traffic: stop",
        ),
        ({}, {"event": "http", "max_cnx": 3}, {}, "max_cnx is not played"),
        ({}, {"loop_count": 1}, {}, "a loop has no delay"),
        ({"cell_index": 1}, {}, {}, "rrc_initial_selection: false"),
        ({}, {}, {"bandwidth": 40}, "a cell of 40 MHz is played as 20 MHz"),
        ({}, {}, {"bandwidth": None}, "a cell has no bandwidth"),
    ],
)
def test_key_that_is_not_played_gets_a_warning_and_a_harmless_one_none(
    read, of_ue, of_event, cell, words
):
    warnings = []
    ue = {"imsi": "001", "sim_events": [send(0, 10, dst_addr="127.0.0.1", **of_event)], **of_ue}
    read(ue, cells=[{"bandwidth": 5, **cell}] * 2, warnings=warnings)
    assert [words in warning for warning in warnings] == [True]


def test_index_counts_within_a_group_that_is_named_and_is_refused_past_it(read):
    groups = [{"cells": [{"bandwidth": 10}] * 2}, {"bandwidth": 3, "cells": [{}]}]
    ue = {"sim_events": [send(0, 10)], "group_index": 1}
    scenario = read(ue, cell_groups=groups)
    assert (list(scenario.slices), scenario.budget_prbs) == (["cell3-uplink"], 13)
    with pytest.raises(InputError, match="cell_index 1 is past its group, which has 1 cells"):
        read(ue | {"cell_index": 1}, cell_groups=groups)
    with pytest.raises(InputError, match="group_index 2 is past the last group"):
        read(ue | {"group_index": 2}, cell_groups=groups)


def test_each_direction_of_each_cell_is_a_slice(read):
    both = {"sim_events": [send(0, 10), send(0, 10, event="cbr_recv")]}
    browsing = {"cell_index": 1, "sim_events": [send(0, 10, event="http", url="/data?size=900")]}
    slices = read(both, browsing).slices
    assert list(slices) == ["cell1-uplink", "cell1-downlink", "cell2-downlink"]
    assert slices["cell2-downlink"].ues[0].traffic.mean_object_bytes == 900


def test_cell_gives_the_budget_and_the_origin_of_positions(read):
    ue = {"sim_events": [send(0, 10)], "position": [150, 20, 2]}
    cells = [{"bandwidth": 10, "position": [100, 0]}]
    scenario = read(ue, cell_groups=[{"channel_sim": True, "cells": cells}])
    assert (scenario.budget_prbs, only_group(scenario).channel.position_m) == (45, (50, 20))
    assert only_group(read(ue, cell_groups=[{"cells": cells}])).channel == FixedChannel()


def test_what_the_emulator_cannot_play_is_a_warning(read):
    warnings = []
    read({"sim_events": [send(0, 5), send(5, 9, type="rtp"), at(1, "ping")]}, warnings=warnings)
    assert "'ping' events are not played" in warnings[0]
    assert "several kinds of traffic" in warnings[1]


@pytest.mark.parametrize(
    ("ue", "message"),
    [
        ({"sim_events": [at(5, "power_on")]}, "no UE has a cbr_send"),
        ({"sim_events": [send(9, 3)]}, "ue_list.0: the cbr_send at 9 s ends before it starts"),
        ({"sim_events": [send(0, 3, bit_rate=None)]}, "has no bit_rate"),
        ({"sim_events": [send(0, 3, type="sctp")]}, "Use udp, rtp or voip"),
        ({"sim_events": [send(-1, 3)]}, "ue_list.0.sim_events.0.start_time"),
        ({"sim_events": [send(0, 3, payload_len=9000)]}, "ue_list.0: .*payload_bytes"),
        ({"sim_events": [send(0, 3)], "sim_events_loop_count": 10**9}, "limit of 50,000"),
    ],
)
def test_faulty_ue_is_refused_with_its_place(read, ue, message):
    with pytest.raises(InputError, match=message):
        read(ue)


@pytest.mark.parametrize("note", ["{", "9" * 5000], ids=["cut short", "endless number"])
def test_damaged_note_is_refused_with_its_mend(tmp_path, note):
    path = tmp_path / "ue.cfg"
    cfg = json.dumps({"ue_list": [{"sim_events": [send(0, 10)]}]})
    path.write_text(f"{cfg}\n/* slicewise: {note} */")
    with pytest.raises(InputError, match="Fix the comment, or delete it"):
        read_ue_cfg(path, print)


def test_subscriber_database_is_not_taken_for_a_scenario():
    with pytest.raises(InputError, match="has no ue_list"):
        read_ue_cfg(sample("ue_db-rtp-6.cfg"), print)
