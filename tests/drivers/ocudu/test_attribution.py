import pytest

from slicewise.config.slices import Slice
from slicewise.drivers.ocudu.attribution import MISMATCHED, UNLISTED, Attribution, Evidence
from slicewise.drivers.ocudu.tally import Load


def a_slice(*rntis):
    return Slice(site="lab", sla={"delay_ms": 50}, rntis=rntis)


def load_of(users, backlog_ms=0):
    return Load(users, users, 0, 0, 0, None, 0, [], backlog_ms)


SLICES = {"listed": a_slice(1, 2), "unlisted": a_slice()}


def weighed(attribution, rntis, answering, of_unlisted=1):
    loads = {"listed": load_of(len(rntis & {1, 2}))}
    attribution.weigh(
        SLICES, Evidence(loads, {"listed": answering, "unlisted": of_unlisted}, rntis)
    )
    assert attribution.why_unseen("unlisted", SLICES) == UNLISTED
    return attribution.why_unseen("listed", SLICES)


@pytest.mark.parametrize(
    ("rntis", "answering", "verdict"),
    [
        ({1, 2, 3}, 2, ""),
        ({1, 3}, 1, ""),  # one of its UEs is off
        ({1, 2, 3, 9}, 2, ""),  # a UE of no slice
        ({1, 3, 4}, 1, MISMATCHED),  # one has come back, and is too starved to answer
        (set(), 2, MISMATCHED),  # the gNB lists no UE at all
    ],
)
def test_list_is_doubted_when_the_probes_or_a_stranger_tell_against_it(rntis, answering, verdict):
    assert weighed(Attribution(), rntis, answering) == verdict


def test_doubt_lasts_through_silence_until_the_ues_change():
    attribution = Attribution()
    weighed(attribution, {1}, answering=2)
    assert weighed(attribution, {1}, answering=0) == MISMATCHED
    assert weighed(attribution, {1, 2}, answering=2) == ""


@pytest.mark.parametrize(("backlog_ms", "verdict"), [(1, MISMATCHED), (400, "")])
def test_long_delays_that_no_queue_explains_show_that_the_ues_are_anothers(backlog_ms, verdict):
    attribution = Attribution()
    for _ in range(3):
        assert weighed(attribution, {1, 2, 3}, answering=2) == ""
        attribution.note_delay("listed", SLICES["listed"], load_of(2, backlog_ms), 500)
    assert weighed(attribution, {1, 2, 3}, answering=2) == verdict


def test_rnti_may_be_written_in_hexadecimal_text():
    assert a_slice("0x4601", 2).rntis == (0x4601, 2)
