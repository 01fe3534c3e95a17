import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from slicewise.drivers.probing.probes import PingReader, Probes
from slicewise.sla import Sla

HOST_CLOCK_S = 1_797_828_000  # what the pinging host's clock shows when ours shows zero
SLOT_S = 1
MEAN, P90 = Sla(50), Sla(50, "p90")


def answer(seq, sent, trip_ms):
    return (
        sent + trip_ms / 1000,
        f"208 bytes from 10.0.0.2: icmp_seq={seq} ttl=64 time={trip_ms} ms",
    )


def no_answer(seq, sent):
    return sent + 0.02, f"no answer yet for icmp_seq={seq}"


def hear(reader, *events, clock_s=HOST_CLOCK_S):
    for at, text in events:
        assert reader.read(f"[{clock_s + at:.6f}] {text}")
    reader.stop_waits()
    return reader


@pytest.fixture
def reader():
    return PingReader(interval_s=0.02)


def test_probe_that_is_answered_late_counts_once(reader):
    hear(reader, no_answer(1, sent=1), answer(1, sent=1, trip_ms=31.4))
    assert reader.take() == Probes([31.4], [])
    assert reader.take() == Probes([], [])


def test_duplicate_answer_is_ignored(reader):
    at, text = answer(1, sent=1, trip_ms=30)
    assert hear(reader, (at, text), (at, f"{text} (DUP!)")).take() == Probes([30], [])


def test_probe_counts_in_the_slot_in_which_it_was_sent_and_no_other(reader):
    hear(reader, answer(1, sent=0.5, trip_ms=30), no_answer(2, sent=0.9)).take()
    hear(reader, answer(2, sent=0.9, trip_ms=300), answer(3, sent=1.2, trip_ms=40))
    assert reader.take() == Probes([40], [])


def test_lost_and_unreachable_probes_wait_until_the_last_line(reader):
    unreachable = (1.2, "From 10.0.0.1 icmp_seq=2 Destination Host Unreachable")
    hear(reader, answer(0, sent=0.9, trip_ms=30), no_answer(1, sent=1), unreachable)
    hear(reader, answer(3, sent=1.47, trip_ms=30))
    assert reader.take().waits_ms == pytest.approx([500, 320], abs=0.01)


def test_probes_lost_while_a_ue_was_attaching_are_not_held_against_it(reader):
    hear(reader, no_answer(1, sent=1), answer(2, sent=1.4, trip_ms=30))
    assert reader.take() == Probes([30], [])


def test_probes_still_count_after_the_hosts_clock_is_set_back(reader):
    hear(reader, answer(1, sent=1, trip_ms=30)).take()
    hear(reader, answer(2, sent=1.1, trip_ms=35), clock_s=HOST_CLOCK_S - 3600)
    assert reader.take() == Probes([35], [])


def test_delay_is_the_slas_statistic_less_the_return_delay():
    probes = Probes([25.0] * 8 + [75.0] * 2, [])
    assert (probes.delay_ms(MEAN, 15, SLOT_S), probes.delay_ms(P90, 15, SLOT_S)) == (20, 60)


def test_probe_sent_just_before_the_boundary_changes_nothing():
    assert Probes([30], waits_ms=[20, 60]).delay_ms(P90, 15, SLOT_S) == 15
    assert Probes([], waits_ms=[20]).delay_ms(P90, 15, SLOT_S) is None


@pytest.mark.parametrize("sla", [MEAN, P90])
def test_lost_probes_make_a_miss_with_a_finite_delay(sla):
    assert sla.delay_ms < Probes([30] * 4, waits_ms=[500]).delay_ms(sla, 15, SLOT_S) < math.inf


def test_negative_delay_is_dropped_and_counted():
    probes = Probes([-4, 10, 35], [])
    assert (probes.delay_ms(MEAN, 15, SLOT_S), probes.negative_delays(15)) == (20, 2)


ODD_NUMBERS = st.sampled_from(["-1", "0", "70000", "nan", "1e999", "9" * 5000, "", "1.5"])


@given(st.lists(st.builds(answer, ODD_NUMBERS, st.just(1), st.floats(-9, 1e9)) | st.text()))
def test_no_output_crashes_the_reader_or_gives_an_impossible_delay(events):
    reader = PingReader(interval_s=0.02)
    for event in events:
        reader.read(event if isinstance(event, str) else f"[{event[0]:.6f}] {event[1]}")
    reader.stop_waits()
    delay_ms = reader.take().delay_ms(MEAN, 15, SLOT_S)
    assert delay_ms is None or 0 <= delay_ms < math.inf


def test_bound_longer_than_a_slot_can_still_be_missed():
    assert Probes([], waits_ms=[100, 600, 900]).delay_ms(Sla(2000), 15, SLOT_S) > 2000
